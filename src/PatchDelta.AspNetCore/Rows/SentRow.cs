using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>The patched entity, or one item of a collection in its body, as the API shows it.</summary>
/// <param name="collection">Null for the patched entity.</param>
/// <param name="index">Its place in what the client sent.</param>
internal sealed class SentRow(SentCollection? collection, int index)
{
    private object? _created;

    public SentCollection? Collection { get; } = collection;

    /// <summary>Null for a linked entity.</summary>
    public RowPlan? Plan { get; init; }

    /// <summary>What the client sent for it.</summary>
    public JObject? Json { get; set; }

    /// <summary>Null if it is new in its collection.</summary>
    public object? Stored { get; init; }

    /// <summary>The same as its store keeps it. For a new link, the entity that has been found for it.</summary>
    public object? StoredEntity { get; set; }

    /// <summary>The key of a new link.</summary>
    public object?[]? LinkKey { get; init; }

    /// <summary>Null for a new row, and for one that is sent as it is stored, without its collections.</summary>
    public Diff? Diff { get; set; }

    /// <summary>What the engine refused in it, with pointers that start from it.</summary>
    public JsonErrorList? Faults { get; set; }

    public List<SentCollection> Collections { get; } = [];

    /// <summary>As it will be. Null for a new row that could not be made or found.</summary>
    public object? Updated
    {
        get => Diff?.Changes.Merged ?? Stored ?? _created;
        set => _created = value;
    }

    public bool IsNew => Stored is null;

    public bool IsChanged => IsNew || Diff is { Changes.IsEmpty: false };

    public SentRow Root => Collection?.Owner.Root ?? this;

    public List<Step> Steps => Collection is null ? [] : [.. Collection.Steps, index];

    /// <summary>Its C# path in the stored entity, with the indexes that the client sent.</summary>
    public string Path => Collection is null ? "" : FormattableString.Invariant($"{Collection.Path}[{index}]");

    /// <summary>The children below it that are new or that the client set out to change, at any depth.</summary>
    public IEnumerable<SentRow> TouchedChildren =>
        Collections
            .SelectMany(sent => sent.Rows)
            .Where(row => row is { Plan: not null, Updated: not null } && (row.IsNew || row.Diff is { IsIdle: false }))
            .SelectMany(row => row.TouchedChildren.Prepend(row));

    /// <summary>Whether the client gave a new row a member that it may write.</summary>
    public bool Sends(JsonField field) =>
        Collection?.Plan is ChildrenPlan plan
        && !plan.AccessInNew.For(field).IsClosed
        && Json!.Properties().Any(property => plan.Row.Entity.Fields.Find(property.Name) == field);

    /// <summary>Whether the client sets out to change a member, or sends it for a new row, where even 0 overrides a default.</summary>
    public bool Touches(MemberPath member)
    {
        if (Diff is not null)
        {
            return Diff.Touches(Plan!.Entity, member);
        }

        var field = Plan!.Entity.FieldsAlong(member)![0];
        return Collections.Find(sent => sent.Plan.Field == field) is { } collection
            ? collection.IsChanged || collection.IsInDoubt
            : SentMember
                .AllIn(Json!, Plan.Entity.Shape, ((ChildrenPlan)Collection!.Plan).AccessInNew)
                .Any(sent => sent.Sets(member));
    }

    public JsonError FaultAt(string member, Problem problem) =>
        new(problem) { Steps = [.. Steps, .. Plan!.StepsTo(member)] };

    /// <summary>What a member of the stored entity will hold, as far as that is known before anything is staged.</summary>
    public object? ValueOf(string member)
    {
        var inherited = (Collection?.Plan as ChildrenPlan)?.Inherited.FirstOrDefault(i => i.Member.Name == member);
        if (IsNew && inherited is not null)
        {
            return InheritedValue(inherited);
        }

        var isWritable =
            Plan!.Entity.FindDeltaMember(member) is { } leaf && (IsNew || Diff?.Changes.Changed(leaf.Path) == true);
        return MemberPath.Follow(isWritable ? Updated : StoredEntity, member);
    }

    public object? InheritedValue(InheritedMember member) =>
        (member.IsScope ? Root : Collection!.Owner).ValueOf(member.Source);
}

/// <summary>All the items that a body gives one collection.</summary>
internal sealed class SentCollection(CollectionPlan plan, SentRow owner)
{
    public CollectionPlan Plan { get; } = plan;

    public SentRow Owner { get; } = owner;

    /// <summary>In the client's order, less those that were refused whole.</summary>
    public List<SentRow> Rows { get; } = [];

    /// <summary>The stored entities of the items that the client was shown and did not send.</summary>
    public List<object> Removed { get; } = [];

    /// <summary>Something in it is refused, or is a guess at a value that the client was not shown.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>It could not be read at all, so it stays as it is.</summary>
    public bool IsRefused { get; set; }

    public bool IsChanged => Removed.Count > 0 || Rows.Exists(row => row.IsChanged);

    public List<Step> Steps => [.. Owner.Steps, Plan.Field];

    public string Path => Owner.Collection is null ? Plan.Stored.Name : $"{Owner.Path}.{Plan.Stored.Name}";

    /// <summary>It then counts as changed, as do those around it, so that no answer comes before a policy's.</summary>
    public void Doubt()
    {
        IsInDoubt = true;
        Owner.Collection?.Doubt();
    }
}
