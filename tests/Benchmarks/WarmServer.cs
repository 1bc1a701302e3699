using System.Diagnostics;

namespace Varcomp.Benchmarks;

/// <summary><c>varcomp serve</c> on free loopback ports, with a folder of its own.</summary>
internal sealed class WarmServer : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("varcomp-benchmark");
    private readonly Process _process;
    private readonly string _url;

    public WarmServer()
    {
        _process = Run.Start([Bench.Command, "serve", "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0", "--data-dir", _folder.FullName]);
        _process.BeginErrorReadLine();
        _url = _process.StandardOutput.ReadLine()?.Split(' ')[^1] ?? throw new InvalidOperationException("The server did not start.");
    }

    /// <summary>The runs after two that warm it up.</summary>
    public Runs Time(Bench bench, string[] arguments)
    {
        Run Once() => Bench.Ours([.. arguments, "--server", _url]);
        Once();
        Once();
        return bench.Repeat(Once);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        _folder.Delete(recursive: true);
    }
}
