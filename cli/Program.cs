using System.CommandLine;
using Varcomp;
using Varcomp.Cli;
using Varcomp.Cli.Analyses;
using Varcomp.Cli.Server;

var root = new RootCommand("Linear mixed models and variance components: where variation comes from, and whether an effect is real.")
{
    FitCommand.Create(),
    CompareCommand.Create(),
    CheckCommand.Create(),
    ColumnsCommand.Create(),
    MeasurementCommands.Precision(),
    MeasurementCommands.Gauge(),
    BatchCommand.Create(),
    GrowthCommand.Create(),
    StudyCommands.Power(),
    StudyCommands.Simulate(),
    PredictCommand.Create(),
    ServeCommand.Create(),
    JobsCommand.Create(),
    MoveCommand.Create(),
};

try
{
    // A formula or a name may start with '@', which must not read a file of arguments.
    var given = root.Parse(args is [] ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
    Usage.Check(given);
    if (!ManagedBuild.IsRunning && ManagedBuild.IsNeeded(given))
        throw ManagedBuild.TakeOver();
    var code = given.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
    Usage.ShowExamples(given);
    return code;
}
catch (InputException error)
{
    return Terminal.Fail(ExitCodes.BadInput, error.Message);
}
catch (OperationCanceledException)
{
    return Terminal.Fail(ExitCodes.Interrupted, "Cancelled.");
}
catch (Exception error) when (error is IOException or UnauthorizedAccessException)
{
    return Terminal.Fail(ExitCodes.Fault, $"Reading or writing failed: {error.GetBaseException().Message}");
}
catch (OutOfMemoryException)
{
    return Terminal.Fail(ExitCodes.Fault, "The analysis ran out of memory. `varcomp check` says how much a fit needs.");
}
catch (Exception error) when (Environment.GetEnvironmentVariable("VARCOMP_DEBUG") is null)
{
    return Terminal.Fail(ExitCodes.Fault, $"Internal fault: {error.Message} Please report it; VARCOMP_DEBUG=1 shows where it arose.");
}
