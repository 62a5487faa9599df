using System.Runtime.ExceptionServices;
using PatchDelta.Values;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>What a client is told of an exception. Null where that stays an exception.</summary>
internal delegate Problem? StepFailure(Exception exception, bool isLastTry);

/// <summary>One member's change to the entity that will be saved.</summary>
/// <param name="Member">The member to blame if it throws.</param>
/// <param name="IsAppCode">It may change the entity before it throws.</param>
/// <param name="Run">Makes the change.</param>
/// <param name="Explain">Says what its exception means.</param>
internal sealed record EditStep(string Member, bool IsAppCode, Func<ValueTask> Run, StepFailure Explain)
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
            refused = await RefusedAsync(refused.ConvertAll(first => first.Step), remember: null).ConfigureAwait(false);
        }

        return refused.ConvertAll(last => last.Step.FaultOf(last.Exception));
    }

    private static async ValueTask<List<(EditStep Step, Exception Exception)>> RefusedAsync(
        List<EditStep> steps,
        Func<Checkpoint>? remember
    )
    {
        var refused = new List<(EditStep, Exception)>();
        foreach (var step in steps)
        {
            using var checkpoint = step.IsAppCode ? remember?.Invoke() : null;
            try
            {
                await step.Run().ConfigureAwait(false);
            }
            catch (Exception e)
                when (Problem.IsRefusal(e) && e is not MappingException && step.Explain(e, isLastTry: false) is not null
                )
            {
                checkpoint?.Restore();
                refused.Add((step, e));
            }
        }

        return refused;
    }

    private MemberError FaultOf(Exception exception)
    {
        var problem = Explain(exception, isLastTry: true);
        if (problem is null)
        {
            ExceptionDispatchInfo.Throw(exception);
        }

        return new MemberError(Member, problem);
    }
}
