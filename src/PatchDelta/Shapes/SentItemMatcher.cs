using Newtonsoft.Json.Linq;
using PatchDelta.Json;

namespace PatchDelta.Shapes;

/// <summary>A token that the client sent, which may be a stored value sent back.</summary>
internal sealed class Candidate(ValueSlot slot, JToken token, Position position)
{
    public ValueSlot Slot { get; } = slot;

    public JToken Token { get; } = token;

    public Position Position { get; } = position;

    public bool IsFound { get; set; }

    /// <summary>Neither it nor a token around it has been found.</summary>
    public bool IsOpen => !IsFound && Position.Outer?.IsOpen != false;
}

/// <summary>
/// Finds the stored items that a client sent back, by what it could see of them. It looks at any depth of one column,
/// so an item is found also inside one that changed. Items that look alike are taken in their order.
/// </summary>
internal sealed class SentItemMatcher(TokenOrigins origins, StoredPart? column, bool reportsUnknown)
{
    private readonly List<Candidate> _candidates = [];
    private readonly List<(Candidate[] Sent, StoredPart Stored)> _lists = [];
    private readonly List<(StoredPart Source, long Route)> _stored = [];
    private readonly Dictionary<FingerprintScope, Fingerprints> _prints = [];
    private readonly List<(Candidate Candidate, StoredPart Source)> _converted = [];

    /// <summary>A plain value has nothing that sending it does not say. An enum's may have no name.</summary>
    public static bool Applies(ValueSlot slot) => slot.HasParts || slot.IsConverted || slot.Shape.Type.IsEnum;

    public Candidate? Add(ValueSlot slot, JToken token, Position at)
    {
        if (!Applies(slot) || JsonContent.IsNull(token) || !EditableJson.IsAsSent(token))
        {
            return null;
        }

        var candidate = new Candidate(slot, token, at);
        _candidates.Add(candidate);
        return candidate;
    }

    /// <summary>The items that were sent for a list that is known.</summary>
    public void AddList(Candidate[] sent, StoredPart stored) => _lists.Add((sent, stored));

    public void Run()
    {
        if (column is null || _candidates.Count == 0)
        {
            return;
        }

        Gather(column, default);
        if (_stored.Count == 0)
        {
            return;
        }

        _lists.ForEach(list => MatchEnds(list.Sent, [.. list.Stored.Parts.Where(IsAvailable)]));
        if (_candidates.Exists(c => c.IsOpen))
        {
            var details = DetailsIn(column.Slot.Shape).ToList();
            Sweep(details, keepsRoute: true);
            Sweep(details, keepsRoute: false);
        }

        MarkUnclearMasks();
    }

    private static bool IsAvailable(StoredPart source) => source is { IsFree: true, Value: not null };

    /// <summary>
    /// A client may leave out what is computed, what is read-only too, and what has its initial value too.
    /// </summary>
    private static IEnumerable<FingerprintScope> DetailsIn(Shape root)
    {
        var shapes = ShapeWalk.From(root, shape => shape.Fields.Visible).Select(visit => visit.Shape);
        var fields = shapes.OfType<ObjectShape>().SelectMany(shape => shape.Fields.Visible).ToList();
        yield return FingerprintScope.Shown;
        if (fields.Exists(f => !f.IsStored))
        {
            yield return FingerprintScope.Stored;
        }

        if (fields.Exists(f => f.IsStored && !f.IsOpen))
        {
            yield return FingerprintScope.Open;
        }

        if (fields.Count > 0)
        {
            yield return FingerprintScope.Chosen;
        }
    }

    private Fingerprints PrintsOf(FingerprintScope detail) =>
        _prints.TryGetValue(detail, out var prints) ? prints : _prints[detail] = new Fingerprints(detail);

    private void Gather(StoredPart source, Position at)
    {
        var isItem = source.Parent?.Slot.Shape is CollectionShape;
        var canBeFound = isItem ? Applies(source.Slot) : source.Slot.IsConverted;
        if (canBeFound && IsAvailable(source))
        {
            _stored.Add((source, at.Route));
        }

        if (source.Slot.Shape is CollectionShape { Item: var item } && !Applies(item))
        {
            return;
        }

        foreach (var part in source.Parts)
        {
            Gather(part, at.Enter(part.Place));
        }
    }

    /// <summary>What is unchanged at either end of a list tells items apart that look alike.</summary>
    private void MatchEnds(Candidate[] sent, StoredPart[] stored)
    {
        var shared = Math.Min(sent.Length, stored.Length);
        var head = 0;
        while (head < shared && TryMatchExactly(sent[head], stored[head]))
        {
            head++;
        }

        var tail = 1;
        while (head + tail <= shared && TryMatchExactly(sent[sent.Length - tail], stored[stored.Length - tail]))
        {
            tail++;
        }
    }

    private bool TryMatchExactly(Candidate candidate, StoredPart source)
    {
        var prints = PrintsOf(FingerprintScope.Shown);
        var isAlike = prints.OfSent(candidate.Slot, candidate.Token) == prints.Of(source.Slot, source.Value);
        return isAlike && candidate.IsOpen && TryMatch(candidate, source);
    }

    /// <summary>Outer items go first, so that none loses a part to a token elsewhere.</summary>
    private void Sweep(List<FingerprintScope> details, bool keepsRoute)
    {
        var indexes = new Dictionary<FingerprintScope, FingerprintIndex>();
        foreach (var level in _candidates.Where(c => c.IsOpen).GroupBy(c => c.Position.Depth).OrderBy(g => g.Key))
        {
            foreach (var detail in details)
            {
                foreach (var candidate in level.Where(c => c.IsOpen))
                {
                    if (!indexes.TryGetValue(detail, out var index))
                    {
                        index = indexes[detail] = new FingerprintIndex(_stored, PrintsOf(detail), keepsRoute);
                    }

                    Find(candidate, index, PrintsOf(detail));
                }
            }
        }
    }

    private void Find(Candidate candidate, FingerprintIndex index, Fingerprints prints)
    {
        if (index.IsEmpty)
        {
            return;
        }

        var print = prints.OfSent(candidate.Slot, candidate.Token);
        foreach (var source in index.Find(candidate.Slot, candidate.Position.Route, print))
        {
            if (TryMatch(candidate, source))
            {
                return;
            }
        }
    }

    private bool TryMatch(Candidate candidate, StoredPart source)
    {
        if (!source.IsFree || source.Slot.Shape != candidate.Slot.Shape)
        {
            return false;
        }

        if (!UnchangedValueCheck.Is(candidate.Slot, candidate.Token, source.Value, reportsUnknown))
        {
            return false;
        }

        source.TakeWhole();
        candidate.IsFound = true;
        origins[candidate.Token] = new Origin(Relation.Intact, source.Value);
        if (candidate.Slot.IsConverted)
        {
            _converted.Add((candidate, source));
        }

        return true;
    }

    /// <summary>If a mask was sent fewer times than it is stored, nothing says which of the values is to go.</summary>
    private void MarkUnclearMasks()
    {
        if (_converted.Count == 0)
        {
            return;
        }

        var prints = PrintsOf(FingerprintScope.Shown);
        var left = new FingerprintIndex(_stored, prints, keepsRoute: true);
        foreach (var (candidate, source) in _converted)
        {
            var hasTwin = left.Contains(source.Slot, candidate.Position.Route, prints.Of(source.Slot, source.Value));
            if (hasTwin && ((ScalarShape)source.Slot.Shape).IsMasked(source.Value!))
            {
                origins[candidate.Token] = new Origin(Relation.Unclear);
            }
        }
    }
}
