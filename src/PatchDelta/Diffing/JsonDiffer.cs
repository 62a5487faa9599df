using Newtonsoft.Json;
using Newtonsoft.Json.Linq;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.Diffing;

/// <summary>Compares an object with a JSON object.</summary>
internal static class JsonDiffer
{
    /// <summary>By the rules of the engine alone.</summary>
    public static DeltaGroup Diff(EntityShape entity, object original, JObject json)
    {
        var state = new ReadState(int.MaxValue);
        var group = new DeltaGroup
        {
            DeltaObjects = Diff(entity, original, json, entity.EngineAccess, ref state, out _),
        };
        if (state.FaultCount > 0)
        {
            group.DeltaObjectsValueConversionFail = [.. state.Faults.Select(f => Failure(entity, original, f))];
        }

        return group;
    }

    /// <param name="entity">The type of <paramref name="original"/>.</param>
    /// <param name="original">The object as it is.</param>
    /// <param name="json">The members to change.</param>
    /// <param name="access">What may be written.</param>
    /// <param name="state">The mode, and where faults go.</param>
    /// <param name="incomplete">For JSON columns with a fault inside, the changes that did convert. They can be validated, never stored.</param>
    public static List<DeltaObject> Diff(
        EntityShape entity,
        object original,
        JObject json,
        Access access,
        ref ReadState state,
        out List<DeltaObject>? incomplete
    )
    {
        incomplete = null;
        var deltas = new List<DeltaObject>();
        if (TryDiffPlain(entity, original, json, access, state.ReportsUnknown, deltas))
        {
            return deltas;
        }

        deltas.Clear();
        var tokens = entity.Fields.Match(json, ref state, out var hasUnknown);
        for (var i = 0; i < tokens.Length; i++)
        {
            if (tokens[i] is not { } token)
            {
                continue;
            }

            var (field, mark) = (entity.Fields.All[i], state.FaultCount);
            if (!field.TryChange(original, token, access.For(field), ref state, out var before, out var after))
            {
                continue;
            }

            if (EntityShape.IsComplex(field))
            {
                Spread(entity.LeavesByField[i], before, after, state.Faults, deltas, ref incomplete);
            }
            else
            {
                (state.FaultCount == mark ? deltas : incomplete ??= []).Add(
                    new DeltaObject(entity.LeavesByField[i][0].Label, before, after)
                );
            }
        }

        if (hasUnknown && state.ReportsUnknown)
        {
            entity.Fields.ReportUnknown(json, ref state);
        }

        return deltas;
    }

    /// <summary>
    /// The usual body in one pass: built-in values that all convert, each under one key. False leaves any other to the full
    /// reading, having reported nothing.
    /// </summary>
    private static bool TryDiffPlain(
        EntityShape entity,
        object original,
        JObject json,
        Access access,
        bool reportsUnknown,
        List<DeltaObject> deltas
    )
    {
        var (seen, changed, highest) = (0UL, 0UL, -1);
        for (var token = json.First; token is not null; token = token.Next)
        {
            if (token is not JProperty property || entity.Fields.Find(property.Name) is not { } field)
            {
                if (reportsUnknown)
                {
                    return false;
                }

                continue;
            }

            // Keys in declaration order cannot repeat. Others are told apart and sorted by a bit each, if the type has few enough fields.
            var (bit, isInOrder) = (1UL << field.Index, field.Index > highest);
            if (
                (!isInOrder && (highest >= 64 || (seen & bit) != 0))
                || property.Value is not JValue value
                || !access.For(field).CanWrite
                || !field.Quick.TryDiff(original, value, out var delta)
            )
            {
                return false;
            }

            (seen, highest) = (seen | bit, Math.Max(highest, field.Index));
            if (delta is not null)
            {
                var at = deltas.Count;
                for (var later = isInOrder ? 0 : changed >> field.Index; later != 0; later &= later - 1)
                {
                    at--;
                }

                deltas.Insert(at, delta);
                changed |= bit;
            }
        }

        return true;
    }

    /// <summary>One delta for each member in which two values of a complex type differ.</summary>
    private static void Spread(
        IEnumerable<Leaf> leaves,
        object? before,
        object? after,
        IReadOnlyList<Fault> faults,
        List<DeltaObject> deltas,
        ref List<DeltaObject>? incomplete
    )
    {
        foreach (var leaf in leaves.Where(l => l.Last.IsStored))
        {
            var (a, b) = (before, after);
            foreach (var field in leaf.Fields.Skip(1))
            {
                (a, b) = (a is null ? null : field.Get(a), b is null ? null : field.Get(b));
            }

            if (!leaf.Last.Slot.Same(a, b))
            {
                (faults.Any(f => Concerns(f, leaf)) ? incomplete ??= [] : deltas).Add(
                    new DeltaObject(leaf.Label, a, b)
                );
            }
        }
    }

    private static bool Concerns(Fault fault, Leaf leaf) =>
        fault.Steps.Take(leaf.Fields.Length).Select(s => s.Field).SequenceEqual(leaf.Fields);

    private static DeltaObject Failure(EntityShape entity, object original, Fault fault)
    {
        var field = fault.Steps[0].Field!;
        var leaves = entity.LeavesByField[field.Index];
        var leaf = !EntityShape.IsComplex(field)
            ? leaves[0]
            : leaves.FirstOrDefault(l => Concerns(fault, l)) ?? new Leaf([field]);
        var label = leaf.Label with
        {
            Status = ValueConversionStatus.Fail,
            ErrorCode = fault.Problem.Code,
            ErrorMessage = fault.Problem.Message,
            ErrorPointer = fault.Pointer,
        };
        var sent = fault.Sent is JValue value
            ? (value.Value is { } content ? ValueText.Of(content) : null)
            : fault.Sent?.ToString(Formatting.None);
        return new DeltaObject(label, leaf.Path.Get(original), sent);
    }
}
