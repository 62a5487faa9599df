using System.Diagnostics;
using System.Threading.Channels;

namespace PatchDelta.Tests;

/// <summary>An app in a process of its own, on a free loopback port.</summary>
internal sealed class AppProcess : IAsyncDisposable
{
    private readonly Channel<string> _lines = Channel.CreateUnbounded<string>();
    private readonly Process _process;

    private AppProcess(ProcessStartInfo start)
    {
        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) =>
            _ = line.Data is null ? _lines.Writer.TryComplete() : _lines.Writer.TryWrite(line.Data);
        _process.BeginOutputReadLine();
    }

    public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

    public static Task<AppProcess> StartCounterAsync(
        TestDatabase database,
        params (string Name, string Value)[] environment
    ) =>
        StartAsync(
            "tests/PatchDelta.CounterApp",
            [("Server", database.Server.ToString()), ("ConnectionString", database.ConnectionString), .. environment]
        );

    public static Task<AppProcess> StartSampleAsync(
        TestDatabase database,
        params (string Name, string Value)[] environment
    ) =>
        StartAsync(
            "samples/PatchDelta.Sample",
            [
                ("Database", database.Server.ToString()),
                ($"ConnectionStrings__{database.Server}", database.ConnectionString),
                .. environment,
            ]
        );

    public static Task<AppProcess> StartEfCoreSampleAsync(TestDatabase database) =>
        StartAsync("samples/PatchDelta.Sample.EfCore", [("ConnectionStrings__Sqlite", database.ConnectionString)]);

    /// <summary>Runs an assembly that lies in the tests' own folder, with the tests' own dependencies.</summary>
    public static Task<AppProcess> StartBesideTestsAsync(string assembly, string workingFolder)
    {
        var tests = typeof(AppProcess).Assembly.Location;
        var config = Path.ChangeExtension(tests, "runtimeconfig.json");
        var dependencies = Path.ChangeExtension(tests, "deps.json");
        return StartAsync(["exec", "--runtimeconfig", config, "--depsfile", dependencies, assembly], workingFolder, []);
    }

    public async Task<string> LineWithAsync(string text)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        var seen = new List<string>();
        await foreach (var line in _lines.Reader.ReadAllAsync(patience.Token))
        {
            seen.Add(line);
            if (line.Contains(text, StringComparison.Ordinal))
            {
                return line;
            }
        }

        throw new InvalidOperationException($"The app ended without printing '{text}':\n{string.Join('\n', seen)}");
    }

    public async Task KillAsync()
    {
        _process.Kill();
        await _process.WaitForExitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        _process.Dispose();
        Client.Dispose();
    }

    private static Task<AppProcess> StartAsync(string project, (string Name, string Value)[] environment)
    {
        var output = new DirectoryInfo(AppContext.BaseDirectory);
        var folder = Path.Combine(Repository.Root, project);
        var assembly = Path.Combine(folder, "bin", output.Parent.Name, output.Name, Path.GetFileName(project) + ".dll");
        return StartAsync([assembly], folder, environment);
    }

    private static async Task<AppProcess> StartAsync(
        string[] arguments,
        string folder,
        (string Name, string Value)[] environment
    )
    {
        var start = new ProcessStartInfo("dotnet", [.. arguments, "--urls", "http://127.0.0.1:0"])
        {
            RedirectStandardOutput = true,
            WorkingDirectory = folder,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        var app = new AppProcess(start);
        app.Client.BaseAddress = new Uri((await app.LineWithAsync("Now listening on: ")).Split("on: ")[1]);
        return app;
    }
}
