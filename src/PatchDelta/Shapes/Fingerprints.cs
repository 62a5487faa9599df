using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;
using static PatchDelta.Model.KeyedHash;

namespace PatchDelta.Shapes;

/// <summary>Which members of an object count for its fingerprint.</summary>
internal enum FingerprintScope
{
    /// <summary>All that have storage, hidden ones too.</summary>
    Content,

    /// <summary>All that a response shows.</summary>
    Shown,

    /// <summary>Those that are shown and not computed.</summary>
    Stored,

    /// <summary>Those that a client may write.</summary>
    Open,

    /// <summary>Those that a client may write, unless they have their initial value.</summary>
    Chosen,
}

/// <summary>
/// Hashes values, and the tokens that stand for them, by their shape and never by the app's <c>GetHashCode</c>. It
/// remembers what it has hashed, so asking at each level of a tree costs no more than asking at its root.
/// </summary>
internal sealed class Fingerprints(FingerprintScope detail)
{
    /// <summary>Null and an empty collection, either of which a serializer may leave out.</summary>
    private const long Nothing = 0;

    private readonly Dictionary<object, long> _known = new(ByReference.Comparer);
    private readonly Dictionary<JsonField, (long Default, long Initial)> _omissible = [];

    /// <summary>
    /// As <see cref="ValueSlot.Same"/>, but it does not search a large value again for a difference deep inside.
    /// </summary>
    public bool Same(ValueSlot slot, object? a, object? b)
    {
        if (ReferenceEquals(a, b))
        {
            return true;
        }

        var differs = slot.HasParts && Of(slot, a) != Of(slot, b);
        return !differs && slot.Same(a, b);
    }

    public long Of(ValueSlot slot, object? value, int depth = 0)
    {
        if (ValueSlot.IsNull(value))
        {
            return Nothing;
        }

        if (!slot.HasParts)
        {
            return OfLeaf(slot.Shape, value, depth);
        }

        if (IsFlat(slot.Shape))
        {
            return OfParts(slot.Shape, value, JsonContent.Descend(depth));
        }

        var key = CopyHistory.ReferenceOf(value);
        if (!_known.TryGetValue(key, out var print))
        {
            print = _known[key] = OfParts(slot.Shape, value, JsonContent.Descend(depth));
        }

        return print;
    }

    /// <summary>That of the value, for a token that is a value <see cref="UnchangedValueCheck"/> with all that counts.</summary>
    public long OfSent(ValueSlot slot, JToken token, int depth = 0)
    {
        if (!slot.HasParts || token is JValue)
        {
            return OfSentLeaf(slot.Shape, token, depth);
        }

        if (IsFlat(slot.Shape))
        {
            return OfSentParts(slot.Shape, token, JsonContent.Descend(depth));
        }

        if (!_known.TryGetValue(token, out var print))
        {
            print = _known[token] = OfSentParts(slot.Shape, token, JsonContent.Descend(depth));
        }

        return print;
    }

    /// <summary>It has no level below it, so remembering it would cost more than hashing it again.</summary>
    private static bool IsFlat(Shape shape) =>
        shape is CollectionShape collection
            ? !collection.Item.HasParts
            : !Array.Exists(((ObjectShape)shape).Fields.All, field => field.Slot.HasParts);

    private static long OfLeaf(Shape shape, object value, int depth) =>
        shape switch
        {
            ScalarShape { Scalar: { } scalar, Codec.IsCustom: false } when scalar.Check(value) is null => OfPlain(
                value
            ),
            ScalarShape scalar => scalar.WriteOrNull(value) is { } written ? OfJson(written, depth) : Nothing,
            _ => OfJson(shape.Write(value, depth), depth),
        };

    private static long OfSentLeaf(Shape shape, JToken token, int depth)
    {
        if (JsonContent.IsNull(token) || shape is not ScalarShape scalar)
        {
            return OfJson(token, depth);
        }

        return scalar.TryReadWhole(token, out var value) ? OfLeaf(shape, value, depth) : OfJson(token, depth);
    }

    // A client may send an instant back in another zone, or with fewer digits.
    private static long OfPlain(object value) =>
        value switch
        {
            DateTime time => Mix(1, ValueText.WithoutLocalZone(time).Ticks / TimeSpan.TicksPerMillisecond),
            DateTimeOffset time => Mix(1, time.UtcTicks / TimeSpan.TicksPerMillisecond),
            _ => KeyedHash.Of(value),
        };

    private static long OfJson(JToken token, int depth) =>
        token switch
        {
            JValue { Value: null } => Nothing,
            JValue value => OfText(JsonContent.Canonical(value).Text),
            JObject members => Unordered(
                members.Properties().Select(p => Mix(OfText(p.Name), OfJson(p.Value, JsonContent.Descend(depth))))
            ),
            _ => Ordered(token.Select(item => OfJson(item, JsonContent.Descend(depth)))),
        };

    private static long Ordered(IEnumerable<long> prints) => prints.Aggregate(Nothing, Mix);

    private static long Unordered(IEnumerable<long> prints) =>
        prints.Aggregate(Nothing, (sum, print) => unchecked(sum + print));

    private long OfParts(Shape shape, object value, int depth) =>
        shape switch
        {
            ListShape list => Ordered(list.ItemsOf(value).Select(item => Of(list.Item, item, depth))),
            DictionaryShape dictionary => Unordered(
                dictionary.EntriesOf(value).Select(e => Mix(OfText(e.Key), Of(dictionary.Item, e.Value.Item, depth)))
            ),
            _ => OfMembers((ObjectShape)shape, value, depth),
        };

    private long OfSentParts(Shape shape, JToken token, int depth) =>
        (shape, token) switch
        {
            (ListShape list, JArray items) => Ordered(items.Select(item => OfSent(list.Item, item, depth))),
            (DictionaryShape dictionary, JObject entries) => Unordered(
                entries
                    .Properties()
                    .Select(p => Mix(OfText(dictionary.Canonical(p.Name)), OfSent(dictionary.Item, p.Value, depth)))
            ),
            (ObjectShape members, JObject json) => OfSentMembers(members, json, depth),
            _ => Nothing,
        };

    private long OfMembers(ObjectShape shape, object value, int depth)
    {
        var sum = Nothing;
        foreach (var field in shape.Fields.All)
        {
            if (Counts(field) && (detail == FingerprintScope.Content || !field.IsWithheld(value)))
            {
                sum = unchecked(sum + OfMember(shape, field, Of(field.Slot, field.Get(value), depth)));
            }
        }

        return sum;
    }

    private long OfSentMembers(ObjectShape shape, JObject json, int depth)
    {
        var sum = Nothing;
        foreach (var property in json.Properties())
        {
            if (shape.Fields.Find(property.Name) is { } field && Counts(field))
            {
                sum = unchecked(sum + OfMember(shape, field, OfSent(field.Slot, property.Value, depth)));
            }
        }

        return sum;
    }

    private bool Counts(JsonField field) =>
        detail switch
        {
            FingerprintScope.Content => field.IsStored,
            FingerprintScope.Shown => !field.IsHidden,
            FingerprintScope.Stored => !field.IsHidden && field.IsStored,
            _ => field.IsOpen,
        };

    /// <summary>A member that could have been left out counts as if it were.</summary>
    private long OfMember(ObjectShape shape, JsonField field, long print)
    {
        if (print == Nothing)
        {
            return Nothing;
        }

        if (detail == FingerprintScope.Content)
        {
            return Mix(field.Index, print);
        }

        var (byDefault, initially) = OmissibleIn(shape, field);
        return print == byDefault || print == initially ? Nothing : Mix(field.Index, print);
    }

    private (long Default, long Initial) OmissibleIn(ObjectShape shape, JsonField field)
    {
        if (_omissible.TryGetValue(field, out var known))
        {
            return known;
        }

        // An initial value may contain this very member.
        _omissible[field] = default;
        var initial = detail == FingerprintScope.Chosen ? shape.Initial.Of(field) : null;
        return _omissible[field] = (OfUnused(field.Slot, field.Member?.Default), OfUnused(field.Slot, initial));
    }

    // The app's getters and converters need not work on a value that the app never holds.
    private long OfUnused(ValueSlot slot, object? value)
    {
        try
        {
            return Of(slot, value);
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return Nothing;
        }
    }
}
