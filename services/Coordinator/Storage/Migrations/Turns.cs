using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Varcomp.Services.Coordinator.Storage.Migrations;

/// <summary>What a claim needs to choose a step, and what a job counts for in its caller's storage.</summary>
[DbContext(typeof(Schema))]
[Migration("00000000000003_Turns")]
internal sealed class Turns : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.AddColumn<int>("Priority", "Jobs", defaultValue: 0);
        migrationBuilder.AddColumn<long>("DataSize", "Jobs", defaultValue: 0L);
        migrationBuilder.AddColumn<long>("FitMemory", "Jobs", defaultValue: 0L);
        migrationBuilder.AddColumn<long>("Size", "Jobs", defaultValue: 0L);

        foreach (var column in (string[])["Queue", "Owner", "Worker", "Shunned"])
            migrationBuilder.AddColumn<string>(column, "Steps", defaultValue: "");
        migrationBuilder.AddColumn<int>("Priority", "Steps", defaultValue: 0);
        migrationBuilder.AddColumn<long>("Memory", "Steps", defaultValue: 0L);
        migrationBuilder.AddColumn<bool>("Alone", "Steps", defaultValue: false);
        migrationBuilder.AddColumn<byte[]>("Shortage", "Steps", nullable: true);
        migrationBuilder.Sql("""
            UPDATE "Steps" SET "Owner" = j."Owner", "Queue" = "Steps"."Stage" || CASE WHEN j."StepsPlanned" > 1 THEN '-chunks' ELSE '' END
            FROM "Jobs" j WHERE j."Id" = "Steps"."JobId";
            """);

        // Checking these took PostgreSQL more queries than a claim does. SQLite keeps them, and runs the same statements.
        if (migrationBuilder.IsNpgsql())
        {
            migrationBuilder.DropForeignKey("FK_Steps_Jobs_JobId", "Steps");
            migrationBuilder.DropForeignKey("FK_StepArtifacts_Steps_StepId", "StepArtifacts");
            migrationBuilder.DropForeignKey("FK_JobArtifacts_Jobs_JobId", "JobArtifacts");
        }

        migrationBuilder.DropIndex("IX_Steps_State_DueAt", "Steps");
        migrationBuilder.CreateIndex(
            "IX_Steps_Turns", "Steps", ["Queue", "Owner", "Priority", "OfferedAt"], filter: "\"State\" = 1",
            descending: [false, false, true, false]);
        migrationBuilder.CreateIndex("IX_Steps_Leases", "Steps", "LeaseToken", filter: "\"State\" = 2");
        migrationBuilder.CreateIndex("IX_Steps_Shortages", "Steps", "JobId", filter: "\"Shortage\" IS NOT NULL");
    }
}
