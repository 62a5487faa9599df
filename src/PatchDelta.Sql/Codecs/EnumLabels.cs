using System.Numerics;
using System.Reflection;
using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>Which text means which member of an enum, and which label of a native column each member has.</summary>
internal sealed class EnumLabels
{
    private readonly Type _type;
    private readonly bool _isFlags;
    private readonly bool _isSet;
    private readonly Dictionary<string, long> _byLabel = new(StringComparer.Ordinal);
    private readonly Dictionary<long, string> _labels = [];
    private readonly Dictionary<string, long?> _byLetters = new(StringComparer.OrdinalIgnoreCase);

    public EnumLabels(Type type, EnumStyle preferred, ColumnFacts column)
    {
        _type = type;
        _isFlags = type.IsDefined(typeof(FlagsAttribute), inherit: false);
        _isSet = _isFlags && column.Family == ColumnFamily.Set;
        var members = type.GetFields(BindingFlags.Public | BindingFlags.Static);
        foreach (var member in members)
        {
            AddLetters(member);
        }

        // The surest matches go first, so that a looser one cannot take their label.
        var labels = column.Labels ?? [];
        Match(members, labels, (member, label) => preferred.Spell(ValueOf(member)) == label);
        Match(members, labels, (member, label) => NamesOf(member).Contains(label));
        Match(members, labels, (member, label) => _byLetters.GetValueOrDefault(LettersOf(label)) == BitsOf(member));
        Match(members, labels, (member, label) => ValueText.Of(BitsOf(member)) == label);
        Unlabelled = column.Labels is null
            ? []
            : [.. members.Where(m => Write(ValueOf(m)) is null).Select(m => m.Name)];
        Unnamed = [.. labels.Where(label => !_byLabel.ContainsKey(label))];
        if (column.Labels is null)
        {
            AddDeclaredNames(members);
        }
    }

    /// <summary>The members that a native column has no label for.</summary>
    public string[] Unlabelled { get; }

    /// <summary>The labels that no member stands for.</summary>
    public string[] Unnamed { get; }

    /// <summary>
    /// Some label looks like a number and is not its member's own, so digits cannot stand for numbers.
    /// </summary>
    public bool HasDigitLabels =>
        _byLabel.Any(label => ExactNumber.TryParse(label.Key, out _) && label.Key != ValueText.Of(label.Value));

    /// <summary>The native column's text for the value. Null if it has none.</summary>
    public string? Write(object value)
    {
        var bits = EnumMembers.BitsOf(value);
        if (!_isSet)
        {
            return _labels.GetValueOrDefault(bits);
        }

        var parts = _labels.Where(l => BitOperations.PopCount((ulong)l.Key) == 1 && (bits & l.Key) != 0).ToList();
        var covered = parts.Aggregate(0L, (all, part) => all | part.Key);
        return covered == bits ? string.Join(',', parts.Select(part => part.Value)) : _labels.GetValueOrDefault(bits);
    }

    /// <summary>The member that has exactly this label, if any.</summary>
    public object? ReadLabel(string text) =>
        _byLabel.TryGetValue(text, out var bits) ? Enum.ToObject(_type, bits) : null;

    /// <summary>Reads names in any letter case and with any separator. Null unless each means one member.</summary>
    public object? Read(string text)
    {
        var parts = _isFlags ? text.Split(',', StringSplitOptions.RemoveEmptyEntries) : [text];
        var bits = 0L;
        foreach (var part in parts)
        {
            if (BitsOf(part) is not { } flag)
            {
                return null;
            }

            bits |= flag;
        }

        return Enum.ToObject(_type, bits);
    }

    private static object ValueOf(FieldInfo member) => member.GetValue(null)!;

    private static long BitsOf(FieldInfo member) => EnumMembers.BitsOf(ValueOf(member));

    private static IEnumerable<string> NamesOf(FieldInfo member) => EnumNames.InColumns(member).Append(member.Name);

    /// <summary>Only what stands between words is dropped, so that A+ and A- stay apart from A.</summary>
    private static string LettersOf(string name)
    {
        var text = name.Trim();
        return string.Concat(text.Where((letter, at) => !IsBetweenWords(letter, at)));

        bool IsBetweenWords(char letter, int at) =>
            letter is '_' or '-' or ' ' or '.' && at > 0 && at < text.Length - 1;
    }

    private long? BitsOf(string name) =>
        _byLabel.TryGetValue(name, out var bits) ? bits : _byLetters.GetValueOrDefault(LettersOf(name));

    private void AddLetters(FieldInfo member)
    {
        foreach (var letters in NamesOf(member).Select(LettersOf))
        {
            var isShared = _byLetters.TryGetValue(letters, out var other) && other != BitsOf(member);
            _byLetters[letters] = isShared ? null : BitsOf(member);
        }
    }

    private void AddDeclaredNames(FieldInfo[] members)
    {
        // A member's own name means that member, as it does where nothing is known of the column.
        foreach (var member in members)
        {
            foreach (var name in EnumNames.InColumns(member).Where(name => _type.GetField(name) is null))
            {
                _byLabel.TryAdd(name, BitsOf(member));
            }
        }
    }

    private void Match(FieldInfo[] members, string[] labels, Func<FieldInfo, string, bool> fits)
    {
        foreach (var member in members)
        {
            var label = Array.Find(labels, label => !_byLabel.ContainsKey(label) && fits(member, label));
            if (label is not null && _labels.TryAdd(BitsOf(member), label))
            {
                _byLabel[label] = BitsOf(member);
            }
        }
    }
}
