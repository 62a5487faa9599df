using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>The common case of a member, a built-in value that converts, with no boxing unless it changed.</summary>
internal class QuickDiff
{
    private static readonly QuickDiff Never = new();

    public enum Outcome
    {
        /// <summary>Null, a fault or a special case: the shape decides.</summary>
        Undecided,
        Same,
        Changed,
    }

    public static QuickDiff For(Field field) => field is { Member: { } member, Slot.Shape: ScalarShape { Scalar: { } scalar, Codec.IsCustom: false } }
        ? (QuickDiff)Activator.CreateInstance(typeof(Typed<>).MakeGenericType(member.ValueType), member, scalar)!
        : Never;

    public virtual Outcome Run(object owner, JValue token, out object? original, out object? value)
    {
        original = value = null;
        return Outcome.Undecided;
    }

    private sealed class Typed<T>(Member member, Scalar<T> scalar) : QuickDiff
    {
        private readonly TypedGetter<T> _get = Accessors.CompileGetter<T>(member.Property);

        public override Outcome Run(object owner, JValue token, out object? original, out object? value)
        {
            original = value = null;
            if (token.Value is null || scalar.Read(token, out var sent) is not null)
            {
                return Outcome.Undecided;
            }

            if (_get(owner, out var current))
            {
                if (scalar.Same(current, sent))
                {
                    return Outcome.Same;
                }

                original = current;
                if ((typeof(T) == typeof(DateTime) || typeof(T) == typeof(DateTimeOffset)) && scalar.Echoes(token, original!))
                {
                    return Outcome.Same;
                }
            }

            value = sent;
            return Outcome.Changed;
        }
    }
}
