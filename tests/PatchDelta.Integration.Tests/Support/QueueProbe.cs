using System.Collections;
using System.Reflection;

namespace PatchDelta.Tests;

/// <summary>Looks into an app's row queue, so that a test can wait for a state rather than for a time.</summary>
internal sealed class QueueProbe(TestApi api)
{
    private readonly object _queue = api.App.Services.GetRequiredService(
        typeof(PatchDeltaOptions).Assembly.GetType("PatchDelta.AspNetCore.Stores.RowQueue", throwOnError: true)
    );

    /// <summary>The rows that it knows, and the patches that have or await a turn.</summary>
    public (int Rows, int Turns) Size
    {
        get
        {
            lock ((Lock)Field(_queue, "_gate"))
            {
                var lines = (IDictionary)Field(_queue, "_last");
                return (lines.Count, lines.Values.Cast<object>().Sum(Length));
            }
        }
    }

    public static async Task UntilAsync(Func<bool> holds)
    {
        using var giveUp = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!holds())
        {
            await Task.Delay(2, giveUp.Token);
        }
    }

    public Task UntilAsync(int turns) => UntilAsync(() => Size.Turns == turns);

    private static int Length(object? turn) => turn is null ? 0 : 1 + Length(Field(turn, "_ahead"));

    private static object Field(object owner, string name) =>
        owner.GetType().GetField(name, BindingFlags.Instance | BindingFlags.NonPublic).GetValue(owner);
}
