using System.Runtime.CompilerServices;

namespace PatchDelta.Tests;

/// <summary>Runs every test far from UTC, where a value that leans on the machine's zone goes wrong. Windows ignores TZ and keeps its own zone.</summary>
internal static class ForeignZone
{
    [ModuleInitializer]
    public static void Enter()
    {
        Environment.SetEnvironmentVariable("TZ", "America/St_Johns");
        TimeZoneInfo.ClearCachedData();
    }
}
