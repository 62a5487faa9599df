using PatchDelta.AspNetCore.Problems;

namespace PatchDelta.AspNetCore;

/// <summary>The error response that is about to be sent, as <see cref="PatchDeltaOptions.OnRefusal"/> receives it.</summary>
public sealed class PatchRefusal
{
    internal PatchRefusal(ProblemResult problem)
    {
        Status = problem.Status;
        Code = problem.Code;
        Title = problem.Title;
        Detail = problem.Detail;
        Violations = [.. problem.Faults.Select(fault => new PatchViolation(fault))];
    }

    /// <summary>The response's status code.</summary>
    public int Status { get; }

    /// <summary>
    /// Why the request failed, such as <c>validation_failed</c> or <c>conflict</c>. It is null if a route value or another
    /// parameter of the handler could not be bound.
    /// </summary>
    public string? Code { get; }

    /// <summary>The kind of failure, in a sentence for the client. Set it to reword the response.</summary>
    public string Title
    {
        get;
        set => field = Guard.NotNull(value);
    }

    /// <summary>What the client can do about it, or null. Set it to reword the response.</summary>
    public string? Detail { get; set; }

    /// <summary>What is wrong with the patch's members. It is empty for a failure that is not about a member.</summary>
    public IReadOnlyList<PatchViolation> Violations { get; }
}
