using System.Globalization;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

internal sealed record MemberPolicy(string Policy, MemberPath Member);

/// <summary>What a client may do to one kind of row, as the API shows it: the endpoint's entity, or a child of it.</summary>
internal sealed class RowPlan
{
    public required EntityShape Entity { get; init; }

    /// <summary>What is kept of it.</summary>
    public required StorageModel Storage { get; init; }

    /// <summary>Its collections that are loaded with it, also those that the endpoint does not name.</summary>
    public required RowCollection[] Loaded { get; init; }

    public required WriteAccess Access { get; init; }

    /// <summary>The members that say whose the row is. No client can name one, and no setter may derive one.</summary>
    public required MemberPath[] Fixed { get; init; }

    public required MemberPolicy[] MemberPolicies { get; init; }

    /// <summary>The visible members whose value in a body is a precondition.</summary>
    public required JsonField[][] Versions { get; init; }

    public required EntityValidator Validator { get; init; }

    public required CollectionPlan[] Collections { get; init; }

    public required ReferencePlan[] References { get; init; }

    /// <summary>A member of it or of a child is under a policy.</summary>
    public bool HasPolicies =>
        MemberPolicies.Length > 0 || Array.Exists(Collections, c => c is ChildrenPlan { Row.HasPolicies: true });

    /// <summary>It or a child has a reference or links, whose rows a patch may have to look up.</summary>
    public bool RefersToRows =>
        References.Length > 0 || Array.Exists(Collections, c => c is not ChildrenPlan { Row.RefersToRows: false });

    public CollectionPlan? CollectionAt(JsonField? field)
    {
        foreach (var plan in Collections)
        {
            if (plan.Field == field)
            {
                return plan;
            }
        }

        return null;
    }

    public JsonError FaultAt(string path, Problem problem) => new(problem) { Steps = StepsTo(path) };

    /// <summary>Turns a C# path, such as <c>Lines[0].Quantity</c>, into a place in the API's JSON.</summary>
    public List<Step> StepsTo(string path)
    {
        if (path.Split(['[', ']'], 3) is not [var name, var digits, var rest])
        {
            return PointerResolver.StepsTo(Entity.Shape, path);
        }

        var collection = Array.Find(Collections, plan => plan.Shown.Name == name || plan.Field.Name == name);
        if (collection is null || !int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var index))
        {
            return PointerResolver.StepsTo(Entity.Shape, path);
        }

        return [collection.Field, index, .. (collection as ChildrenPlan)?.Row.StepsTo(rest.TrimStart('.')) ?? []];
    }
}
