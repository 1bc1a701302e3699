using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Varcomp.Services.Coordinator.Storage.Migrations;

/// <summary>The first schema. Migrations name no SQL types, so that one set serves every database provider.</summary>
[DbContext(typeof(Schema))]
[Migration("00000000000001_Initial")]
internal sealed class Initial : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "Datasets",
            table => new
            {
                Owner = table.Column<string>(),
                Id = table.Column<string>(),
                Size = table.Column<long>(),
                CreatedAt = table.Column<DateTime>(),
                UsedAt = table.Column<DateTime>(),
            },
            constraints: table => table.PrimaryKey("PK_Datasets", row => new { row.Owner, row.Id }));
        migrationBuilder.CreateIndex("IX_Datasets_Owner_CreatedAt", "Datasets", ["Owner", "CreatedAt"]);
        migrationBuilder.CreateIndex("IX_Datasets_Id", "Datasets", "Id");

        migrationBuilder.CreateTable(
            "Blobs",
            table => new { Id = table.Column<string>(), Data = table.Column<byte[]>() },
            constraints: table => table.PrimaryKey("PK_Blobs", row => row.Id));

        migrationBuilder.CreateTable(
            "Installations",
            table => new { Id = table.Column<string>() },
            constraints: table => table.PrimaryKey("PK_Installations", row => row.Id));

        migrationBuilder.CreateTable(
            "Jobs",
            table => new
            {
                Id = table.Column<string>(),
                Owner = table.Column<string>(),
                RequestId = table.Column<string>(nullable: true),
                DatasetId = table.Column<string>(),
                DataName = table.Column<string>(),
                Analysis = table.Column<byte[]>(),
                TraceParent = table.Column<string>(nullable: true),
                CreatedAt = table.Column<DateTime>(),
                State = table.Column<int>(),
                Stage = table.Column<string>(),
                StepsPlanned = table.Column<int>(),
                StepsDone = table.Column<int>(),
                Progress = table.Column<byte[]>(nullable: true),
                StartedAt = table.Column<DateTime>(nullable: true),
                EndedAt = table.Column<DateTime>(nullable: true),
                ResultId = table.Column<string>(nullable: true),
                Error = table.Column<byte[]>(nullable: true),
            },
            constraints: table => table.PrimaryKey("PK_Jobs", row => row.Id));
        migrationBuilder.CreateIndex("IX_Jobs_Owner_RequestId", "Jobs", ["Owner", "RequestId"], unique: true);
        migrationBuilder.CreateIndex("IX_Jobs_Owner_CreatedAt", "Jobs", ["Owner", "CreatedAt"]);
        migrationBuilder.CreateIndex("IX_Jobs_State_Owner", "Jobs", ["State", "Owner"]);
        migrationBuilder.CreateIndex("IX_Jobs_EndedAt", "Jobs", "EndedAt");
        migrationBuilder.CreateIndex("IX_Jobs_ResultId", "Jobs", "ResultId");

        migrationBuilder.CreateTable(
            "Steps",
            table => new
            {
                Id = table.Column<string>(),
                JobId = table.Column<string>(),
                Position = table.Column<int>(),
                Stage = table.Column<string>(),
                Index = table.Column<int>(),
                State = table.Column<int>(),
                Tries = table.Column<int>(),
                LeaseToken = table.Column<string>(nullable: true),
                OfferedAt = table.Column<DateTime>(),
                DueAt = table.Column<DateTime>(),
            },
            constraints: table =>
            {
                table.PrimaryKey("PK_Steps", row => row.Id);
                table.ForeignKey("FK_Steps_Jobs_JobId", row => row.JobId, "Jobs", "Id", onDelete: ReferentialAction.Cascade);
            });
        migrationBuilder.CreateIndex("IX_Steps_JobId_State_Position", "Steps", ["JobId", "State", "Position"]);
        migrationBuilder.CreateIndex("IX_Steps_State_DueAt", "Steps", ["State", "DueAt"]);

        migrationBuilder.CreateTable(
            "StepArtifacts",
            table => new
            {
                StepId = table.Column<string>(),
                IsOutput = table.Column<bool>(),
                Name = table.Column<string>(),
                ArtifactId = table.Column<string>(),
            },
            constraints: table =>
            {
                table.PrimaryKey("PK_StepArtifacts", row => new { row.StepId, row.IsOutput, row.Name });
                table.ForeignKey("FK_StepArtifacts_Steps_StepId", row => row.StepId, "Steps", "Id", onDelete: ReferentialAction.Cascade);
            });
        migrationBuilder.CreateIndex("IX_StepArtifacts_ArtifactId", "StepArtifacts", "ArtifactId");
    }
}
