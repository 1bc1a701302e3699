using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Varcomp.Services.Coordinator.Storage.Migrations;

/// <summary>What a job keeps beside its result.</summary>
[DbContext(typeof(Schema))]
[Migration("00000000000002_KeptArtifacts")]
internal sealed class KeptArtifacts : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            "JobArtifacts",
            table => new { JobId = table.Column<string>(), Name = table.Column<string>(), ArtifactId = table.Column<string>() },
            constraints: table =>
            {
                table.PrimaryKey("PK_JobArtifacts", row => new { row.JobId, row.Name });
                table.ForeignKey("FK_JobArtifacts_Jobs_JobId", row => row.JobId, "Jobs", "Id", onDelete: ReferentialAction.Cascade);
            });
        migrationBuilder.CreateIndex("IX_JobArtifacts_ArtifactId", "JobArtifacts", "ArtifactId");
    }
}
