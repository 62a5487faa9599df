using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>The common case of a member, a built-in value that converts, with no boxing unless it changed.</summary>
internal class QuickDiff
{
    private static readonly QuickDiff Never = new();

    public static QuickDiff For(JsonField field) =>
        field
            is {
                Member: { } member,
                HasCondition: false,
                Slot.Shape: ScalarShape { Scalar: { } scalar, Codec.IsCustom: false }
            }
            ? (QuickDiff)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(member.ValueType), field, scalar)!
            : Never;

    /// <summary>
    /// False for a fault or a special case, which the shape decides. Otherwise the delta is null if nothing changes.
    /// </summary>
    public virtual bool TryDiff(object owner, JValue token, out DeltaObject? delta)
    {
        delta = null;
        return false;
    }

    private sealed class Typed<T>(JsonField field, Scalar<T> scalar) : QuickDiff
    {
        private readonly TypedGetter<T> _get = Accessors.CompileGetter<T>(field.Member!.Property);
        private readonly DeltaLabel _label = new DeltaMember([field]).Label;

        public override bool TryDiff(object owner, JValue token, out DeltaObject? delta)
        {
            delta = null;
            if (token.Value is null || scalar.Read(token, out var sent) is not null)
            {
                return false;
            }

            object? original = null;
            if (_get(owner, out var current))
            {
                if (scalar.Same(current, sent))
                {
                    return true;
                }

                original = current;
                var isMoment = typeof(T) == typeof(DateTime) || typeof(T) == typeof(DateTimeOffset);
                if (isMoment && scalar.Echoes(token, original!))
                {
                    return true;
                }
            }

            object? value = sent;
            delta = field.IsIgnoredDefault(value) ? null : new DeltaObject(_label, original, value);
            return true;
        }
    }
}
