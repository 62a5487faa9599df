using Newtonsoft.Json.Linq;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>An object's fields, and which JSON key means which. No key means a hidden field.</summary>
internal sealed class JsonFieldSet
{
    /// <summary>One member under two keys. An endpoint answers this as a duplicate.</summary>
    public static readonly Problem SentTwice = Problem.Ambiguous("This member is sent under two names. Send it once.");

    private static readonly JValue Twice = new("");

    private readonly Dictionary<string, JsonField> _exact = new(StringComparer.Ordinal);
    private readonly Dictionary<string, JsonField> _anyCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly bool _isStorage;

    public JsonFieldSet(TypeModel model, Contract contract, bool inDocument, bool holdsDocuments)
    {
        _isStorage = contract.IsStorage;
        var wires = contract.Describe(model.Type).ToList();
        var fields = new List<JsonField>();
        foreach (var member in model.Members)
        {
            var wire = wires.Find(w => w.OwnName == member.Name);
            var codec = wire?.Codec ?? contract.CodecOf(member.Type);
            var needsNoMark = inDocument || holdsDocuments;
            var slot = contract.SlotOf(member, codec, needsNoMark);
            var isTentative = !needsNoMark && slot.Shape is OpaqueShape && IsUnmarkedData(member, contract);
            if (isTentative)
            {
                slot = contract.PlainSlotOf(member, codec);
            }

            if (slot.Shape is OpaqueShape && IsJsonDocumentColumn(member, contract, holdsDocuments))
            {
                slot = new ValueSlot(
                    member.Type,
                    member.Nullability,
                    new FreeFormShape(member.Type, contract.FreeFormLimit)
                );
            }

            if (wire is not null && contract.Closes?.Invoke(member) == true)
            {
                wire = wire with { IsOutputOnly = true };
            }

            var isHidden = member.IsHidden && !_isStorage;
            var isDocumentRoot = !inDocument && slot.Shape is CollectionShape or ObjectShape { IsDocument: true };
            fields.Add(
                new JsonField(fields.Count, member, isHidden ? null : wire, slot, _isStorage, isTentative)
                {
                    IsDocumentRoot = isDocumentRoot,
                }
            );
        }

        foreach (var wire in wires.Where(w => model.Find(w.OwnName ?? "") is null))
        {
            var slot = new ValueSlot(wire.Type, Nullability.Unknown, new OpaqueShape(wire.Type, wire.Codec));
            fields.Add(new JsonField(fields.Count, null, wire, slot, _isStorage));
        }

        All = [.. fields];
        Visible = [.. fields.Where(f => !f.IsHidden)];
        Stored = [.. fields.Where(f => f.IsStored)];
        IndexNames();
    }

    /// <summary>Begins with the model's members, so a <see cref="Member.Index"/> finds its field.</summary>
    public JsonField[] All { get; }

    public JsonField[] Visible { get; }

    public JsonField[] Stored { get; }

    public JsonField? Find(string key) =>
        _exact.TryGetValue(key, out var field) || _anyCase.TryGetValue(key, out field) ? field : null;

    /// <summary>
    /// What was sent for each field, by <see cref="JsonField.Index"/>. A member that is sent twice is a fault, and counts
    /// as absent.
    /// </summary>
    public JToken?[] Match(JObject json, ref ReadState state, out bool hasUnknown)
    {
        var tokens = new JToken?[All.Length];
        var hasDuplicate = false;
        hasUnknown = false;
        for (var token = json.First; token is not null; token = token.Next)
        {
            if (token is not JProperty property || Find(property.Name) is not { } field)
            {
                hasUnknown = true;
            }
            else if (tokens[field.Index] is null)
            {
                tokens[field.Index] = property.Value;
            }
            else if (_isStorage)
            {
                // A stored document that has two spellings must stay readable. The one that is written counts.
                tokens[field.Index] = property.Name == field.Name ? property.Value : tokens[field.Index];
            }
            else
            {
                hasDuplicate = true;
                tokens[field.Index] = Twice;
                state.Fail(SentTwice, property.Value, field);
            }
        }

        return hasDuplicate ? Array.ConvertAll(tokens, t => ReferenceEquals(t, Twice) ? null : t) : tokens;
    }

    /// <summary>
    /// Comes after the known members, so that a flood of unknown keys does not crowd out their faults.
    /// </summary>
    public void ReportUnknown(JObject json, ref ReadState state)
    {
        foreach (var property in json.Properties().Where(p => Find(p.Name) is null))
        {
            var suggestion = state.IsFull ? null : NameSuggestion.Closest(property.Name, Visible.Select(f => f.Name));
            state.Fail(UnknownMember(suggestion), property.Value, property.Name);
        }
    }

    private static bool IsUnmarkedData(Member member, Contract contract) =>
        member is { HasStorage: true, IsNotMapped: false }
        && PlainData.Includes(member.ValueType)
        && contract.OptsOut?.Invoke(member) != true;

    /// <summary>A DTO's own member counts as one, since it can stand for a column.</summary>
    private static bool IsJsonDocumentColumn(Member member, Contract contract, bool isInDto)
    {
        if (!member.HasStorage || !FreeFormShape.NeedsName(member.Type))
        {
            return false;
        }

        return isInDto || contract.OptsIn?.Invoke(member) == true;
    }

    private static Problem UnknownMember(string? suggestion)
    {
        if (suggestion is null)
        {
            return Problem.Unknown;
        }

        return Problem.Unknown with
        {
            Message = $"{Problem.Unknown.Message} Did you mean '{suggestion}'?",
        };
    }

    private static string[] UsualSpellings(string name)
    {
        var rest = name.Substring(1);
        return [char.ToUpperInvariant(name[0]) + rest, char.ToLowerInvariant(name[0]) + rest];
    }

    // Where names collide, the contract's wins over the property's own, and that over a former one.
    private void IndexNames()
    {
        var names = Visible
            .Select(f => (f.Name, f))
            .Concat(Visible.Where(f => f.Member is not null).Select(f => (f.Member!.Name, f)))
            .Concat(Visible.SelectMany(f => f.OtherNames.Select(name => (name, f))));
        foreach (var (name, field) in names.Reverse())
        {
            _anyCase[name] = field;
        }

        // The usual spellings are found without folding case.
        foreach (var name in _anyCase.Keys.Where(n => n.Length > 0).SelectMany(UsualSpellings))
        {
            if (_anyCase.TryGetValue(name, out var field))
            {
                _exact[name] = field;
            }
        }

        foreach (var field in Visible)
        {
            _exact[field.Name] = field;
        }
    }
}
