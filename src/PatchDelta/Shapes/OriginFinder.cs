using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Shapes;

/// <summary>
/// Works out which stored value each token stands for, before any is read. A token that a JSON Patch was given says so
/// itself. One that the client sent stands for the value in its place if it has a name or a key, and is otherwise left
/// to <see cref="SentItemMatcher"/>.
/// </summary>
internal sealed class OriginFinder
{
    private readonly TokenOrigins _origins;
    private readonly SentItemMatcher _recognition;
    private readonly bool _isEditable;

    private OriginFinder(TokenOrigins origins, StoredPart? stored, bool isEditable, bool reportsUnknown)
    {
        _origins = origins;
        _recognition = new SentItemMatcher(origins, stored, reportsUnknown);
        _isEditable = isEditable;
    }

    /// <summary>For an array of a merge patch.</summary>
    public static TokenOrigins OfArray(ListShape shape, object current, JArray array, bool reportsUnknown)
    {
        var stored = StoredPart.Of(shape, current);
        stored.Take();
        var tracing = new OriginFinder(new TokenOrigins(), stored, isEditable: false, reportsUnknown);
        tracing.VisitItems(shape, array, stored, default);
        tracing._recognition.Run();
        return tracing._origins;
    }

    /// <summary>For the members of an entity's <see cref="EditableJson"/>, after a JSON Patch.</summary>
    public static TokenOrigins OfEdited(StoredPart entity, JObject body, WriteAccess access, bool reportsUnknown)
    {
        TakeSources(body);
        var origins = new TokenOrigins();
        foreach (var (field, token) in MembersOf((ObjectShape)entity.Slot.Shape, body))
        {
            if (access.For(field) == WriteAccess.Skipped)
            {
                continue;
            }

            var place = entity.PartAt(field);
            var tracing = new OriginFinder(origins, place, isEditable: true, reportsUnknown);
            tracing.VisitMember(field, token, place, access.For(field), default);
            tracing._recognition.Run();
        }

        return origins;
    }

    private static void TakeSources(JObject body)
    {
        foreach (var token in body.Descendants())
        {
            EditableJson.SourceOf(token)?.Take();
        }
    }

    private static IEnumerable<(JsonField Field, JToken Token)> MembersOf(ObjectShape shape, JObject members)
    {
        foreach (var property in members.Properties())
        {
            if (shape.Fields.Find(property.Name) is { } field)
            {
                yield return (field, property.Value);
            }
        }
    }

    /// <summary>A complex type's members are columns, which stay where they are.</summary>
    private static bool CanMove(Shape shape) => shape is not (ObjectShape { IsDocument: false } or OpaqueShape);

    private StoredPart? OwnSource(ValueSlot slot, JToken token)
    {
        if (!_isEditable || EditableJson.SourceOf(token) is not { } source)
        {
            return null;
        }

        var hasSameType = source.Value is not null && source.Slot.Shape.Type == slot.Shape.Type;

        // Another member's rules and computed neighbours could tell of a masked value that the client may only read.
        var hasChanged = hasSameType && !EditableJson.IsCopy(token);
        return source.Slot == slot || hasChanged ? source : null;
    }

    private void VisitMember(JsonField field, JToken token, StoredPart? place, WriteAccess access, Position at)
    {
        var slot = field.Slot;
        var own = OwnSource(slot, token);
        var isInCopy = token.Parent?.Parent is { } owner && EditableJson.IsCopy(owner);
        if (isInCopy && own is { IsComputed: true } && own.Place.Field == field)
        {
            VisitOwn(slot, token, own, displaces: false, access, at);
            return;
        }

        var acceptsMoved = access.CanReplace && CanMove(slot.Shape) && own?.Value is not null;
        if (own is not null && (own == place || acceptsMoved))
        {
            VisitOwn(slot, token, own, displaces: own != place, access, at);
            return;
        }

        if (place is null && slot.IsConverted && field.IsOpen)
        {
            _ = _recognition.Add(slot, token, at);
        }

        var hasLeft = place is { IsTaken: true, Value: not null } && CanMove(slot.Shape);
        if (hasLeft && slot.Shape is ObjectShape && token is JObject)
        {
            _origins[token] = new Origin(Relation.New, Displaces: true);
        }

        var basis = hasLeft ? null : place;
        basis?.Take();
        VisitParts(slot, token, basis, access, at);
    }

    private void VisitEntry(ValueSlot slot, JToken token, StoredPart? place, Position at)
    {
        var isPlaceOpen = place is { IsTaken: false, IsRemoved: false };
        var isOther = EditableJson.IsCopy(token) || OwnSource(slot, token) is not null;
        if (place is null || !isPlaceOpen || isOther)
        {
            VisitItem(slot, token, at);
            return;
        }

        place.Take();
        _origins[token] = new Origin(Relation.Replaces, place.Value);
        VisitParts(slot, token, place, WriteAccess.All, at);
    }

    private Candidate? VisitItem(ValueSlot slot, JToken token, Position at)
    {
        if (OwnSource(slot, token) is { } own)
        {
            VisitOwn(slot, token, own, displaces: false, WriteAccess.All, at);
            return null;
        }

        var candidate = _recognition.Add(slot, token, at);
        VisitParts(slot, token, null, WriteAccess.All, at with { Outer = candidate ?? at.Outer });
        return candidate;
    }

    private void VisitOwn(ValueSlot slot, JToken token, StoredPart own, bool displaces, WriteAccess access, Position at)
    {
        var isIntact = own.Slot.Shape == slot.Shape && !EditableJson.IsEdited(token);
        _origins[token] = new Origin(isIntact ? Relation.Intact : Relation.Edited, own.Value, displaces);
        if (!isIntact)
        {
            VisitParts(slot, token, own, access, at with { Outer = null });
        }
    }

    private void VisitParts(ValueSlot slot, JToken token, StoredPart? basis, WriteAccess access, Position at)
    {
        switch (slot.Shape, token)
        {
            case (ObjectShape shape, JObject members):
                // A closed value is read as an open one, to see whether it would change.
                access = access.IsClosed ? WriteAccess.All : access;
                foreach (var (field, member) in MembersOf(shape, members))
                {
                    VisitMember(field, member, basis?.PartAt(field), access.For(field), at.Enter(field));
                }

                break;
            case (DictionaryShape shape, JObject entries):
                VisitEntries(shape, entries, basis, at);
                break;
            case (ListShape shape, JArray items):
                VisitItems(shape, items, basis, at);
                break;
        }
    }

    private void VisitEntries(DictionaryShape shape, JObject entries, StoredPart? basis, Position at)
    {
        var stored = basis?.Slot.Shape is DictionaryShape ? basis.Parts : [];
        var places = stored.ToDictionary(part => part.Place.Key!, StringComparer.Ordinal);
        foreach (var entry in entries.Properties())
        {
            var key = shape.Canonical(entry.Name);
            _ = places.TryGetValue(key, out var place);
            VisitEntry(shape.Item, entry.Value, place, at.Enter(key));
        }
    }

    private void VisitItems(ListShape shape, JArray items, StoredPart? basis, Position at)
    {
        var inside = at.Enter(0);
        var sent = items.Select(item => VisitItem(shape.Item, item, inside)).OfType<Candidate>().ToArray();
        if (basis is not null && sent.Length > 0)
        {
            _recognition.AddList(sent, basis);
        }
    }
}

/// <summary>Where a token or a stored value is in its column.</summary>
/// <param name="Route">A hash of the names and keys that lead to it. Indexes play no part, since items shift.</param>
/// <param name="Depth">The number of steps.</param>
/// <param name="Outer">The nearest token around it that may turn out to be a stored item.</param>
internal readonly record struct Position(long Route, int Depth, Candidate? Outer)
{
    public Position Enter(Step step)
    {
        var name = step.Key is null ? step.Field?.Index ?? -1 : Model.KeyedHash.OfText(step.Key);
        return this with { Route = Model.KeyedHash.Mix(Route, name), Depth = JsonContent.Descend(Depth) };
    }
}
