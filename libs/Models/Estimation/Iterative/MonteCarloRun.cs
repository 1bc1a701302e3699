namespace Varcomp.Models;

/// <summary>How random numbers entered a fit by <see cref="Algorithm.Iterative"/>. Each component has its own error.</summary>
/// <param name="Probes">The random vectors behind each trace and the determinant.</param>
/// <param name="CriterionError">The standard deviation of the criterion, the AIC and the BIC around their exact values.</param>
public sealed record MonteCarloRun(ulong Seed, int Probes, double CriterionError);
