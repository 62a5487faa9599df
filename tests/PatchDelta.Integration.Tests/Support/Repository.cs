using System.Diagnostics;

namespace PatchDelta.Tests;

/// <summary>The checkout, the outside data, and the programs that tests run.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string DataFile(string path) => Path.Combine(Require("PATCHDELTA_TEST_DATA"), path);

    /// <summary>Skips the test if the variable is not set.</summary>
    public static string Require(string variable)
    {
        var value = Environment.GetEnvironmentVariable(variable);
        Assert.SkipWhen(string.IsNullOrEmpty(value), $"{variable} is not set.");
        return value;
    }

    /// <summary>Runs a program to its end, and fails the test with its output if it fails.</summary>
    public static async Task<string> RunAsync(string program, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = Root,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(3));
        Assert.True(process.ExitCode == 0, $"{program} failed:\n{await output}\n{await errors}");
        return await output;
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "PatchDelta.sln")) ? folder.FullName : FindRoot(folder.Parent);
}
