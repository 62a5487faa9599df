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
    /// <param name="incomplete">
    /// For JSON columns with a fault inside, the changes that did convert. They can be validated, never stored.
    /// </param>
    public static List<DeltaObject> Diff(
        EntityShape entity,
        object original,
        JObject json,
        WriteAccess access,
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

            var field = entity.Fields.All[i];
            var faultsBefore = state.FaultCount;
            if (!field.TryChange(original, token, access.For(field), ref state, out var before, out var after))
            {
                continue;
            }

            if (EntityShape.IsComplex(field))
            {
                Spread(entity.DeltaMembersByField[i], before, after, state.Faults, deltas, ref incomplete);
            }
            else
            {
                var delta = new DeltaObject(entity.DeltaMembersByField[i][0].Label, before, after);
                Add(delta, hasFault: state.FaultCount != faultsBefore, deltas, ref incomplete);
            }
        }

        if (hasUnknown && state.ReportsUnknown)
        {
            entity.Fields.ReportUnknown(json, ref state);
        }

        return deltas;
    }

    /// <summary>
    /// The usual body in one pass: built-in values that all convert, each under one key. False leaves any other to the
    /// full reading, having reported nothing.
    /// </summary>
    private static bool TryDiffPlain(
        EntityShape entity,
        object original,
        JObject json,
        WriteAccess access,
        bool reportsUnknown,
        List<DeltaObject> deltas
    )
    {
        // Keys in declaration order cannot repeat. Others are told apart and sorted by a bit each, if the type has few
        // enough fields.
        var seen = 0UL;
        var changed = 0UL;
        var highest = -1;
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

            var bit = 1UL << field.Index;
            var isInOrder = field.Index > highest;
            var mayRepeat = highest >= 64 || (seen & bit) != 0;
            if (!isInOrder && mayRepeat)
            {
                return false;
            }

            DeltaObject? delta = null;
            var fieldAccess = access.For(field);
            var isRead =
                fieldAccess == WriteAccess.Skipped
                || (
                    fieldAccess.CanWrite
                    && property.Value is JValue value
                    && field.Quick.TryDiff(original, value, out delta)
                );
            if (!isRead)
            {
                return false;
            }

            seen |= bit;
            highest = Math.Max(highest, field.Index);
            if (delta is not null)
            {
                var laterDeltas = isInOrder ? 0 : CountBits(changed >> field.Index);
                deltas.Insert(deltas.Count - laterDeltas, delta);
                changed |= bit;
            }
        }

        return true;
    }

    // BitOperations is not in netstandard2.0.
    private static int CountBits(ulong bits)
    {
        var count = 0;
        for (; bits != 0; bits &= bits - 1)
        {
            count++;
        }

        return count;
    }

    /// <summary>One delta for each member in which two values of a complex type differ.</summary>
    private static void Spread(
        IEnumerable<DeltaMember> leaves,
        object? before,
        object? after,
        IReadOnlyList<JsonError> faults,
        List<DeltaObject> deltas,
        ref List<DeltaObject>? incomplete
    )
    {
        foreach (var leaf in leaves.Where(l => l.Last.IsStored))
        {
            var a = ValueInside(before, leaf);
            var b = ValueInside(after, leaf);
            if (!leaf.Last.Slot.Same(a, b))
            {
                var hasFault = faults.Any(f => Concerns(f, leaf));
                Add(new DeltaObject(leaf.Label, a, b), hasFault, deltas, ref incomplete);
            }
        }
    }

    /// <summary>The leaf's value, given the value of its outermost member.</summary>
    private static object? ValueInside(object? value, DeltaMember leaf)
    {
        for (var i = 1; i < leaf.Fields.Length && value is not null; i++)
        {
            value = leaf.Fields[i].Get(value);
        }

        return value;
    }

    private static void Add(
        DeltaObject delta,
        bool hasFault,
        List<DeltaObject> deltas,
        ref List<DeltaObject>? incomplete
    )
    {
        if (hasFault)
        {
            incomplete ??= [];
            incomplete.Add(delta);
        }
        else
        {
            deltas.Add(delta);
        }
    }

    private static bool Concerns(JsonError fault, DeltaMember leaf) =>
        fault.Steps.Take(leaf.Fields.Length).Select(s => s.Field).SequenceEqual(leaf.Fields);

    private static DeltaObject Failure(EntityShape entity, object original, JsonError fault)
    {
        var leaf = LeafOf(entity, fault);
        var label = leaf.Label with
        {
            Status = ValueConversionStatus.Fail,
            ErrorCode = fault.Problem.Code,
            ErrorMessage = fault.Problem.Message,
            ErrorPointer = fault.Pointer,
        };
        return new DeltaObject(label, leaf.Path.Get(original), TextOf(fault.Sent));
    }

    /// <summary>A fault in a complex value as a whole is reported under the outer member.</summary>
    private static DeltaMember LeafOf(EntityShape entity, JsonError fault)
    {
        var field = fault.Steps[0].Field!;
        var leaves = entity.DeltaMembersByField[field.Index];
        if (!EntityShape.IsComplex(field))
        {
            return leaves[0];
        }

        return leaves.FirstOrDefault(l => Concerns(fault, l)) ?? new DeltaMember([field]);
    }

    private static string? TextOf(JToken? sent) =>
        sent switch
        {
            JValue { Value: { } content } => ValueText.Of(content),
            JValue or null => null,
            _ => sent.ToString(Formatting.None),
        };
}
