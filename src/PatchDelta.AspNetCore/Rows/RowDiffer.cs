using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Diffing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>The values that a body gives one row, before the row's own setters have seen them.</summary>
internal readonly record struct SentValues(
    JObject Members,
    List<DeltaObject> Deltas,
    JsonErrorList? Faults,
    IReadOnlyList<DeltaObject> Incomplete,
    IReadOnlyList<List<JsonField>> Guesses
)
{
    /// <summary>They leave nothing to apply, to report or to ask a policy about.</summary>
    public bool AreAsStored => Deltas.Count == 0 && Faults is null && Incomplete.Count == 0 && Guesses.Count == 0;
}

/// <summary>Runs the engine on each row of one request: the entity, each item of a batch, and each child.</summary>
/// <param name="options">The app's limits.</param>
/// <param name="ignoresUnknown">Whether unknown members are passed over.</param>
internal sealed class RowDiffer(PatchDeltaOptions options, bool ignoresUnknown)
{
    public PatchDeltaOptions Options => options;

    public bool IgnoresUnknown => ignoresUnknown;

    /// <summary>What the request's rows may still build.</summary>
    public TokenLimit TokenLimit { get; set; } = new(options.MaxJsonColumnTokens, options.MaxJsonTokens);

    /// <summary>Null unless each row's body stands for the whole row.</summary>
    public Replacement? Replacement { get; set; }

    /// <summary>How many children and links the request has sent so far.</summary>
    public int SentChildren { get; set; }

    /// <summary>Gives a refusal for what is no fault of one member.</summary>
    /// <param name="plan">The kind of row.</param>
    /// <param name="original">The row.</param>
    /// <param name="members">What is sent for it.</param>
    /// <param name="edited">Where the tokens come from, if a JSON Patch has made them.</param>
    /// <param name="values">The result.</param>
    public ProblemResult? Read(
        RowPlan plan,
        object original,
        JObject members,
        TokenOrigins? edited,
        out SentValues values
    )
    {
        values = default;
        if (SentVersions.AreStale(plan, members, original))
        {
            return ErrorResponses.StaleVersion;
        }

        var state = Begin(edited);
        members = Replacement?.Complete(plan, original, members, ref state) ?? members;
        var deltas = JsonDiffer.Diff(plan.Entity, original, members, plan.Access, ref state, out var incomplete);
        values = new(members, deltas, FaultsOf(in state), incomplete ?? (IReadOnlyList<DeltaObject>)[], state.Guesses);
        return End(in state);
    }

    /// <summary>The same for a row that does not exist yet. It gets no entity if its type refuses the values.</summary>
    public ProblemResult? Create(ChildrenPlan plan, SentRow row)
    {
        var state = Begin(edited: null);
        row.Json = Replacement?.Complete(plan, row.Json!, ref state) ?? row.Json!;
        row.Updated = plan.Row.Entity.Shape.Read(row.Json, null, plan.AccessInNew, ref state);
        row.Faults = FaultsOf(in state);
        return End(in state);
    }

    /// <summary>Adds the faults that the row's setters give.</summary>
    public Diff Finish(RowPlan plan, ChangeSet changes, SentValues values)
    {
        var faults = values.Faults;
        foreach (var (name, problem) in changes.Rejected)
        {
            Fail(name, problem);
        }

        foreach (var member in plan.Fixed)
        {
            if (changes.Changed(member))
            {
                Fail(member.Name, Problem.ReadOnly);
            }
        }

        return new Diff(changes, faults, values.Incomplete);

        void Fail(string member, Problem problem) => (faults ??= NoFaults()).Add(plan.FaultAt(member, problem));
    }

    public JsonErrorList NoFaults() => new(options.MaxViolations, [], 0);

    private ReadState Begin(TokenOrigins? edited) =>
        new(options.MaxViolations)
        {
            IsStrict = true,
            ReportsUnknown = !ignoresUnknown,
            Replaces = edited is not null || Replacement is not null,
            Origins = edited,
            TokenLimit = TokenLimit,
        };

    private JsonErrorList? FaultsOf(in ReadState state) =>
        state.FaultCount == 0 ? null : new JsonErrorList(options.MaxViolations, state.Faults, state.FaultCount);

    private ProblemResult? End(in ReadState state)
    {
        TokenLimit = state.TokenLimit;
        var duplicate =
            state.FaultCount == 0
                ? null
                : state.Faults.FirstOrDefault(fault => ReferenceEquals(fault.Problem, JsonFieldSet.SentTwice));
        return duplicate is null ? null : ErrorResponses.SentTwice(duplicate.Steps[^1].Field!);
    }
}
