using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// How one known column spells an enum. A native column has its labels. In any other, a value takes the style of the
/// one that it replaces, and else that of the column's other values, whatever the setting says.
/// </summary>
internal sealed class EnumColumn
{
    private readonly ColumnFacts _column;
    private readonly Action<EnumStyle> _reportStyle;
    private readonly EnumStyle? _configured;
    private readonly EnumStyle? _forDigits;
    private readonly Dictionary<object, string> _ownSpellings;
    private readonly EnumStyle[] _likeliest;
    private readonly EnumStyle? _usual;

    /// <param name="type">The enum.</param>
    /// <param name="setting">What the app says that the column holds.</param>
    /// <param name="column">What the database says.</param>
    /// <param name="reportStyle">Called where the column's style is not the setting's.</param>
    public EnumColumn(Type type, EnumStorage setting, ColumnFacts column, Action<EnumStyle> reportStyle)
    {
        _column = column;
        _reportStyle = reportStyle;
        Labels = new EnumLabels(type, EnumStyle.Of(setting), column);
        _configured = setting == EnumStorage.Number || HoldsNumbers ? null : EnumStyle.Of(setting);

        var needsLabels = !HoldsNumbers && !IsNative && Labels.HasDigitLabels;
        _forDigits = _configured ?? (needsLabels ? EnumStyle.Of(EnumStorage.DeclaredName) : null);

        var names = column.Samples.Where(text => Labels.Read(text) is not null).ToList();
        var spelled = names.Distinct().ToDictionary(text => text, text => Labels.Read(text)!);
        _likeliest =
        [
            .. EnumStyle
                .All.OrderByDescending(style => spelled.Count(name => Spells(style, name.Value, name.Key)))
                .ThenBy(style => style != EnumStyle.Of(setting)),
        ];

        _ownSpellings = spelled
            .GroupBy(name => name.Value, name => name.Key)
            .Where(texts => texts.Count() == 1 && !EnumStyle.All.Any(style => Spells(style, texts.Key, texts.First())))
            .ToDictionary(texts => texts.Key, texts => texts.First());

        var holdsNames = _forDigits is null ? names.Count * 2 > column.Samples.Length : names.Count > 0;
        _usual = holdsNames ? _likeliest[0] : _forDigits;
        if (_usual is not null && _usual.Setting != setting)
        {
            reportStyle(_usual);
        }
    }

    public EnumLabels Labels { get; }

    public bool IsNative => _column.Labels is not null;

    public bool HoldsNumbers => _column.IsNumber || _column.Family is ColumnFamily.Bits or ColumnFamily.Boolean;

    /// <summary>Digits are a name only as a member's label, and never in a column of numbers.</summary>
    public bool IsName(string text)
    {
        var mayBeLabel = !HoldsNumbers && Labels.HasDigitLabels && Labels.ReadLabel(text) is not null;
        return IsNative || mayBeLabel || !ExactNumber.TryParse(text, out _);
    }

    /// <summary>How the column's rows spell the member, where no style does so, such as <c>PG-13</c>.</summary>
    public string? OwnSpellingOf(object value) => _ownSpellings.GetValueOrDefault(value);

    /// <summary>Null where the value goes as its number.</summary>
    public EnumStyle? StyleFor(ColumnValue? replaced)
    {
        if (replaced is not { Value: Enum old } cell)
        {
            return _usual;
        }

        if (cell.Raw is not string text)
        {
            return _configured;
        }

        if (!IsName(text))
        {
            return _forDigits;
        }

        var style = StyleOf(old, text);
        if (style != _usual && style != _configured)
        {
            _reportStyle(style);
        }

        return style;
    }

    private static bool Spells(EnumStyle style, object value, string text)
    {
        var spelled = style.Spell(value);
        return spelled == text || spelled.Replace(", ", ",", StringComparison.Ordinal) == text;
    }

    private EnumStyle StyleOf(object value, string text) =>
        Array.Find(_likeliest, style => Spells(style, value, text)) ?? _likeliest[0];
}
