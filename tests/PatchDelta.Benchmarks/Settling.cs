using System.Diagnostics;
using System.Runtime;

namespace PatchDelta.Benchmarks;

/// <summary>
/// Warms work up until the JIT has finished with it. The JIT optimizes on one thread in the background, which takes long
/// on busy cores, and a fixed time would favour the contender with the least code.
/// </summary>
internal static class Settling
{
    private const int QuietTurns = 2;
    private const int FewMethods = 10;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    /// <param name="turn">Runs the work for about a second.</param>
    public static async Task RunAsync(Func<Task> turn)
    {
        for (var quiet = 0; quiet < QuietTurns; )
        {
            var before = JitInfo.GetCompiledMethodCount();
            await turn();
            await LetJitCatchUpAsync();
            quiet = JitInfo.GetCompiledMethodCount() - before < FewMethods ? quiet + 1 : 0;
        }
    }

    public static Task RepeatAsync(Func<Task> work) =>
        RunAsync(async () =>
        {
            for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 1; )
            {
                await work();
            }
        });

    private static async Task LetJitCatchUpAsync()
    {
        long before;
        do
        {
            before = JitInfo.GetCompiledMethodCount();
            await Task.Delay(Pause);
        } while (JitInfo.GetCompiledMethodCount() > before);
    }
}
