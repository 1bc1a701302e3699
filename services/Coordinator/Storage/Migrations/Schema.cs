using Microsoft.EntityFrameworkCore;

namespace Varcomp.Services.Coordinator.Storage.Migrations;

/// <summary>What runs the migrations. Queries go through a <see cref="Session"/>, at a fraction of the processor time.</summary>
internal sealed class Schema(DbContextOptions options) : DbContext(options);
