using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace Varcomp.Services.Coordinator.Storage.Migrations;

/// <summary>A job's labels, and the events that the broker has yet to confirm, which outlive their jobs.</summary>
[DbContext(typeof(Schema))]
[Migration("00000000000004_LabelsAndEvents")]
internal sealed class LabelsAndEvents : Migration
{
    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.AddColumn<string>("Labels", "Jobs", defaultValue: "");
        migrationBuilder.CreateTable(
            "Events",
            table => new { JobId = table.Column<string>(), Message = table.Column<byte[]>(), DueAt = table.Column<DateTime>() },
            constraints: table => table.PrimaryKey("PK_Events", row => row.JobId));
        migrationBuilder.CreateIndex("IX_Events_DueAt", "Events", "DueAt");
    }
}
