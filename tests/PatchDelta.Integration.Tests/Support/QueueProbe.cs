using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.Tests;

/// <summary>Looks into an app's row queue, so that a test can wait for a state rather than for a time.</summary>
internal sealed class QueueProbe(TestApi api)
{
    /// <summary>The rows that it knows, and the patches that have or await a turn.</summary>
    public (int Rows, int Turns) Size => api.App.Services.GetRequiredService<RowQueue>().Size;

    public static async Task UntilAsync(Func<bool> holds)
    {
        using var giveUp = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!holds())
        {
            await Task.Delay(2, giveUp.Token);
        }
    }

    public Task UntilAsync(int turns) => UntilAsync(() => Size.Turns == turns);
}
