using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Shapes;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Finds the rows that changed foreign keys and new links name, with one lookup for each member. A row that the caller
/// may not see gets the same fault as one that does not exist.
/// </summary>
internal sealed class ReferenceCheck(StoreSession session, HttpContext http, JsonErrorList faults)
{
    private readonly Dictionary<ReferenceTarget, List<Lookup>> _lookups = new(ReferenceEqualityComparer.Instance);

    public async Task RunAsync(SentRow root)
    {
        Gather(root);
        foreach (var (target, lookups) in _lookups)
        {
            var possible = lookups
                .Where(lookup => !lookup.Key.Contains(null))
                .DistinctBy(l => new KeyValues(l.Key))
                .ToList();
            var rows =
                possible.Count == 0
                    ? []
                    : await session
                        .FindAsync(target, [.. possible.Select(l => l.Key.Cast<object>().ToArray())])
                        .ConfigureAwait(false);
            var found = possible.Zip(rows).ToDictionary(pair => new KeyValues(pair.First.Key), pair => pair.Second);
            lookups.ForEach(lookup => Settle(lookup, found.GetValueOrDefault(new KeyValues(lookup.Key))));
        }
    }

    private static bool IsChanged(SentRow row, ReferencePlan reference)
    {
        if (row.Faults?.HasEngineFaultWithin(row.Plan!.StepsTo(reference.Member.Name)) == true)
        {
            return false;
        }

        if (row.Diff is { Changes.IsNew: true })
        {
            // The route or a scope may have given it. What nothing has, and no client can write, is the app's to fill in.
            var own = row.Plan!.Entity.FieldsAlong(reference.Member)![0];
            return !row.Plan.Access.For(own).IsClosed || !own.IsDefault(own.Get(row.Updated!));
        }

        if (row.Diff is { Changes: var changes })
        {
            var others = reference.Target.ForeignKey.Select(row.Plan!.Entity.FindDeltaMember).OfType<DeltaMember>();
            return changes.Changed(reference.Member) || others.Any(part => changes.Changed(part.Path));
        }

        // What no client can write in a new row is the app's to fill in.
        var field = row.Plan!.Entity.FieldsAlong(reference.Member)![0];
        return row is { IsNew: true, Collection.Plan: ChildrenPlan plan } && !plan.AccessInNew.For(field).IsClosed;
    }

    private void Gather(SentRow row)
    {
        foreach (var reference in row.Plan!.References.Where(reference => IsChanged(row, reference)))
        {
            var key = Array.ConvertAll(reference.Target.ForeignKey, part =>
                part == reference.Stored ? reference.Member.Get(row.Updated) : row.ValueOf(part)
            );
            if (!key.Contains(null))
            {
                Add(reference.Target, key, row, reference.Member.Name, reference.Conditions);
            }
        }

        foreach (var item in row.Collections.SelectMany(collection => collection.Rows))
        {
            if (item is { LinkKey: { } key, Collection.Plan: LinksPlan links })
            {
                Add(links.Target, key, item, member: null, links.Conditions);
            }
            else if (item is { Plan: not null, Updated: not null } && (item.IsNew || item.Diff is not null))
            {
                Gather(item);
            }
        }
    }

    private void Add(
        ReferenceTarget target,
        object?[] key,
        SentRow row,
        string? member,
        Func<object, HttpContext, bool>[] conditions
    )
    {
        object?[] converted = [.. target.Key.Zip(key, (part, value) => KeyConversion.To(part.Last.Type, value))];
        _lookups.TryAdd(target, []);
        _lookups[target].Add(new Lookup(converted, row, member, conditions));
    }

    private void Settle(Lookup lookup, object? found)
    {
        var row = lookup.Row;
        if (found is null || !Array.TrueForAll(lookup.Conditions, condition => condition(found, http)))
        {
            var problem = RowProblems.NoSuchRow;
            faults.Add(
                lookup.Member is { } member
                    ? row.FaultAt(member, problem)
                    : new JsonError(problem) { Steps = row.Steps }
            );
            row.Collection?.Doubt();
        }
        else if (row.Collection?.Plan is LinksPlan links)
        {
            row.StoredEntity = found;
            row.Updated = links.Show(found);
        }
    }

    /// <param name="Key">A part is null where the key's type has no such value.</param>
    /// <param name="Row">The row that has the foreign key, or the new link.</param>
    /// <param name="Member">Null for a link.</param>
    /// <param name="Conditions">What the row that is found must meet.</param>
    private sealed record Lookup(
        object?[] Key,
        SentRow Row,
        string? Member,
        Func<object, HttpContext, bool>[] Conditions
    );
}
