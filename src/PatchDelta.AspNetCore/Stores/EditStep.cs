using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>One member's change to the entity that will be saved.</summary>
/// <param name="Member">The member to blame if it throws.</param>
/// <param name="IsAppCode">It may change the entity before it throws.</param>
/// <param name="Run">Makes the change.</param>
internal sealed record EditStep(string Member, bool IsAppCode, Func<ValueTask> Run)
{
    /// <summary>
    /// A setter that checks a minimum may need the new maximum first. So a step that throws is undone, and tried once
    /// more after the others. This gives a fault for each that is still refused.
    /// </summary>
    public static async ValueTask<List<MemberError>> RunAllAsync(List<EditStep> steps, Func<Checkpoint> remember)
    {
        var refused = await RefusedAsync(steps, steps.Count > 1 ? remember : null).ConfigureAwait(false);
        var isWorthRetrying = refused.Count < steps.Count;
        if (isWorthRetrying)
        {
            refused = await RefusedAsync(refused, remember: null).ConfigureAwait(false);
        }

        return refused.ConvertAll(step => new MemberError(step.Member, Problem.Rejected));
    }

    private static async ValueTask<List<EditStep>> RefusedAsync(List<EditStep> steps, Func<Checkpoint>? remember)
    {
        var refused = new List<EditStep>();
        foreach (var step in steps)
        {
            using var checkpoint = step.IsAppCode ? remember?.Invoke() : null;
            try
            {
                await step.Run().ConfigureAwait(false);
            }
            catch (Exception e) when (Problem.IsRefusal(e) && e is not MappingException)
            {
                checkpoint?.Restore();
                refused.Add(step);
            }
        }

        return refused;
    }
}
