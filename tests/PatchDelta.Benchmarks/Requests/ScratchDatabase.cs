using Dapper;
using PatchDelta.CounterApp;

namespace PatchDelta.Benchmarks;

/// <summary>A database for one run, on the server that an environment variable names.</summary>
internal static class ScratchDatabase
{
    /// <param name="server">If it is not running, the run is left out.</param>
    /// <param name="run">Takes the connection string.</param>
    public static async Task UseAsync(Server server, Func<string, Task> run)
    {
        if (Environment.GetEnvironmentVariable("PATCHDELTA_" + server.ToString().ToUpperInvariant()) is not { } host)
        {
            Console.WriteLine($"{server} is not running: start it with tests/with-databases.sh.");
            return;
        }

        var name = "patchdelta_" + Guid.NewGuid().ToString("N");
        await using var admin = Drivers.Connect(server, host);
        await admin.ExecuteAsync($"CREATE DATABASE {name}");
        try
        {
            await run($"{host};Database={name}");
        }
        finally
        {
            await admin.ExecuteAsync($"DROP DATABASE {name}{(server == Server.PostgreSql ? " WITH (FORCE)" : "")}");
        }
    }
}
