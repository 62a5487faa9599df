using System.Linq.Expressions;
using System.Reflection;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;
using static System.Linq.Expressions.Expression;

namespace PatchDelta.Diffing;

/// <summary>Writes the method that one would write by hand: a typed comparison for each property.</summary>
internal static class ComparisonCompiler
{
    private static readonly MethodInfo RecordMethod = typeof(ComparisonCompiler).GetMethod(nameof(Record))!;

    public static Func<T, T, List<DeltaObject>> Compile<T>(EntityShape entity)
    {
        var original = Parameter(typeof(T));
        var updated = Parameter(typeof(T));
        var deltas = Variable(typeof(List<DeltaObject>));
        var comparisons = entity
            .DeltaMembers.Where(l => l.Fields.All(f => f.IsCompared))
            .Select(l => Comparison(l, original, updated, deltas));
        var body = Block([deltas], [Assign(deltas, New(deltas.Type)), .. comparisons, deltas]);
        return Lambda<Func<T, T, List<DeltaObject>>>(body, original, updated).Compile();
    }

    public static void Record(List<DeltaObject> deltas, DeltaLabel label, object? original, object? updated) =>
        deltas.Add(new DeltaObject(label, original, updated));

    private static BlockExpression Comparison(
        DeltaMember leaf,
        Expression original,
        Expression updated,
        Expression deltas
    )
    {
        var before = ValueOf(leaf, original);
        var after = ValueOf(leaf, updated);
        var a = Variable(before.Type);
        var b = Variable(after.Type);
        Expression differs = Not(SameOrBothNull(leaf.Last.Slot, a, b));
        if (leaf.Last.Member!.IgnoresDefault)
        {
            differs = AndAlso(differs, Not(IsDefault(leaf.Last, b)));
        }

        // A complex type that is ignored when null takes its members with it.
        for (var i = 1; i < leaf.Fields.Length; i++)
        {
            if (leaf.Fields[i - 1].Member!.IgnoresDefault)
            {
                differs = AndAlso(differs, Accessors.HasValue(ValueOf(leaf, updated, i)));
            }
        }

        var record = Call(
            RecordMethod,
            deltas,
            Constant(leaf.Label),
            Convert(a, typeof(object)),
            Convert(b, typeof(object))
        );
        return Block([a, b], Assign(a, before), Assign(b, after), IfThen(differs, record));
    }

    /// <summary>As <c>root.Address?.Zip</c> would read it.</summary>
    private static Expression ValueOf(DeltaMember leaf, Expression root, int length = int.MaxValue)
    {
        Expression value = Property(Accessors.Unwrap(root), leaf.Path.Members[0].Property);
        foreach (var member in leaf.Path.Members.Take(length).Skip(1))
        {
            var owner = Variable(value.Type);
            var lifted = member.ValueType.IsValueType
                ? typeof(Nullable<>).MakeGenericType(member.ValueType)
                : member.Type;
            value = Block(
                [owner],
                Assign(owner, value),
                Condition(
                    Accessors.HasValue(owner),
                    Convert(Property(Accessors.Unwrap(owner), member.Property), lifted),
                    Default(lifted)
                )
            );
        }

        return value;
    }

    private static Expression IsDefault(JsonField field, Expression value) =>
        field.Member!.Default is null
            ? Not(Accessors.HasValue(value))
            : Same(field.Slot, Accessors.Unwrap(value), Default(field.Member.Type));

    private static Expression SameOrBothNull(ValueSlot slot, Expression a, Expression b)
    {
        var comparesNullItself = a.Type == typeof(string) || slot.Shape is not ScalarShape;
        var isNeverNull = a.Type.IsValueType && Nullable.GetUnderlyingType(a.Type) is null;
        if (comparesNullItself || isNeverNull)
        {
            return Same(slot, a, b);
        }

        var sameValue = AndAlso(Accessors.HasValue(b), Same(slot, Accessors.Unwrap(a), Accessors.Unwrap(b)));
        return Condition(Accessors.HasValue(a), sameValue, Not(Accessors.HasValue(b)));
    }

    private static Expression Same(ValueSlot slot, Expression a, Expression b)
    {
        if (slot.Shape is ScalarShape { Scalar: not null })
        {
            return SameBuiltIn(a, b);
        }

        if (slot.Shape is ScalarShape && a.Type.IsValueType)
        {
            var comparer = Property(null, typeof(EqualityComparer<>).MakeGenericType(a.Type), "Default");
            return Call(comparer, nameof(Equals), null, a, b);
        }

        var depth = Constant(0);
        return Call(
            Constant(slot),
            nameof(ValueSlot.Same),
            null,
            Convert(a, typeof(object)),
            Convert(b, typeof(object)),
            depth
        );
    }

    /// <summary>
    /// By <c>==</c>, except where that compares references, overlooks an offset, or tells NaN from itself.
    /// </summary>
    private static Expression SameBuiltIn(Expression a, Expression b)
    {
        var type = a.Type;
        if (type == typeof(byte[]))
        {
            return Call(typeof(BytesScalar), nameof(BytesScalar.SameContent), null, a, b);
        }

        if (type == typeof(DateTimeOffset))
        {
            return Call(a, nameof(DateTimeOffset.EqualsExact), null, b);
        }

        if (type == typeof(double) || type == typeof(float))
        {
            return Call(a, type.GetMethod(nameof(Equals), [type])!, b);
        }

        return Equal(a, b);
    }
}
