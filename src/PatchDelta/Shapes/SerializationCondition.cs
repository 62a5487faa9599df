using System.Collections;
using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A member's condition for being in a response, such as a <c>ShouldSerialize</c> method.</summary>
internal sealed class SerializationCondition(JsonField field, Func<object, object?, bool> shouldWrite)
{
    // One of these reads as a value other than the default, for each built-in type.
    private static readonly JValue[] SampleTokens =
    [
        new(1L),
        new(true),
        new("2001-01-01T01:00:00Z"),
        new("2001-01-01"),
        new("01:00:00"),
        new("00000000-0000-0000-0000-000000000001"),
        new("AQ=="),
    ];

    private readonly Lazy<object?> _sample = new(() => SampleOf(field.Slot));

    public bool LeavesOut(object owner) => !shouldWrite(owner, field.Get(owner));

    /// <summary>
    /// A value that is left out for being null, default or empty is no secret. If another value would be left out too,
    /// it is one, or a client could learn that a withheld flag is false.
    /// </summary>
    public bool Withholds(object owner)
    {
        var value = field.Get(owner);
        if (shouldWrite(owner, value))
        {
            return false;
        }

        var isEmpty = field.IsDefault(value) || (value is IEnumerable items && !items.Cast<object>().Any());
        return !isEmpty || LeavesOutSample(owner);
    }

    private static object? SampleOf(ValueSlot slot)
    {
        try
        {
            return slot.Shape switch
            {
                ScalarShape { Scalar: { } scalar } => SampleOf(scalar, slot.Shape.Type),
                ScalarShape shape => SampleTokens.Select(t => ReadOrNull(shape, t)).FirstOrDefault(v => v is not null),
                ListShape list => list.Build([SampleOf(list.Item)]),
                DictionaryShape entries => entries.Build([(SampleOf(entries.Key, null), null)], null, false),
                ObjectShape members => members.TryCreateBlank(),
                FreeFormShape { Kind: JTokenType.Array } => ReadOrNull(slot.Shape, new JArray(1)),
                FreeFormShape => ReadOrNull(slot.Shape, new JObject { ["a"] = 1 }),
                _ => null,
            };
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    private static object? SampleOf(Scalar scalar, Type? type)
    {
        if (type is { IsEnum: true })
        {
            return Enum.GetValues(type).Cast<object>().FirstOrDefault(member => EnumMembers.BitsOf(member) != 0);
        }

        return SampleTokens
            .Select(token => scalar.ReadBoxed(token, out var value) is null ? value : null)
            .FirstOrDefault(value => value is not null);
    }

    private static object? ReadOrNull(Shape shape, JToken token)
    {
        var state = new ReadState(0);
        return shape.Read(token, null, WriteAccess.All, ref state);
    }

    private bool LeavesOutSample(object owner)
    {
        if (field.Member is not { HasStorage: true } member || _sample.Value is not { } sample)
        {
            return false;
        }

        try
        {
            var probe = TypeModel.Of(owner.GetType()).Copier.Copy(owner);
            return member.TrySetField(probe, sample) && !shouldWrite(probe, sample);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }
}
