using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Reflection;
using System.Text.Json;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Mapping;

/// <summary>
/// Reads a type's attributes and settings into a <see cref="TableMap"/>, and gathers every mistake in them.
/// </summary>
internal sealed class TableMapBuilder(Type type, EntitySettings settings, SqlOptions options)
{
    private readonly List<ColumnMap> _columns = [];
    private readonly HashSet<string> _notMapped = [];
    private readonly List<string> _mistakes = [];

    public TableMap Build()
    {
        var layout = MapMembers(TypeModel.Of(type), []);
        var (schema, name) = FindTable();
        var keys = FindKeys();
        CheckNames(schema, name);
        CheckVersions();
        CheckColumnSettings();
        return new TableMap(type, schema, name, [.. _columns], keys, layout)
        {
            NotMapped = _notMapped,
            Constraints = settings.Constraints,
            TriggerErrors = settings.TriggerErrors,
            Mistakes = _mistakes,
        };
    }

    private static bool IsLeftOut(Member member, ColumnSettings column) =>
        member.IsNotMapped || column.IsNotMapped || member.ValueType.IsDefined(typeof(NotMappedAttribute));

    private static bool CanSpreadOverColumns(Member member, ColumnSettings column, Member[] outer)
    {
        var containsItself = outer.Any(m => m.ValueType == member.ValueType);
        var isOneColumn = column.IsJson || column.Converter is not null;
        return !containsItself && !isOneColumn;
    }

    private static bool CanBeVersion(ColumnMap column)
    {
        var isSetElsewhere = column.IsKey || column.IsTimestamp || column.IsGenerated;
        return !isSetElsewhere && Scalars.IsInteger(column.Path.Last.ValueType);
    }

    private (string? Schema, string Name) FindTable()
    {
        if (settings.Table is not null)
        {
            return (settings.Schema, settings.Table);
        }

        var attribute = type.GetCustomAttribute<TableAttribute>();
        return (attribute?.Schema, attribute?.Name ?? ApplyRule(type.Name));
    }

    private bool HasColumn(string member) => _columns.Exists(c => c.Path.Name == member);

    private string ApplyRule(string name) =>
        options.Naming == NamingRule.SnakeCase ? JsonNamingPolicy.SnakeCaseLower.ConvertName(name) : name;

    private RowLayout MapMembers(TypeModel model, Member[] outer)
    {
        var parts = new List<RowLayout.Part>();
        foreach (var member in model.Members.Where(m => m.HasStorage))
        {
            var path = new MemberPath([.. outer, member]);
            var column = settings.Columns.GetValueOrDefault(path.Name) ?? new ColumnSettings(path);
            if (IsLeftOut(member, column))
            {
                _notMapped.Add(path.Name);
            }
            else if (member.IsComplex && !CanSpreadOverColumns(member, column, outer))
            {
                _mistakes.Add(
                    $"'{path.Name}' is a [ComplexType] that contains itself or is mapped to one column. Put [DeltaObjectJson] on the property instead."
                );
            }
            else if (member.IsComplex)
            {
                var inner = TypeModel.Of(member.Type);
                if (inner.Factory.Mistake is { } mistake)
                {
                    _mistakes.Add(mistake);
                }

                parts.Add(new RowLayout.Part(member, null, MapMembers(inner, path.Members)));
            }
            else if (CodecChooser.For(member, column, options, _mistakes) is { } codec)
            {
                parts.Add(new RowLayout.Part(member, MapColumn(path, column, codec), null));
            }
        }

        return new RowLayout(model, [.. parts]);
    }

    private ColumnMap MapColumn(MemberPath path, ColumnSettings column, ColumnCodec codec)
    {
        var member = path.Last;
        var name = path.ColumnName(m => GivenName(path, m), ApplyRule);
        var map = new ColumnMap(_columns.Count, path, name, codec)
        {
            IsVersion = column.IsVersion || member.Has<DeltaObjectVersionAttribute>(),
            IsTimestamp = column.IsTimestamp || member.Has<TimestampAttribute>(),
            IsGenerated = path.Members.Any(m => IsGenerated(path, m)),
            IsSensitive = path.Members.Any(m => m.IsSensitive || SettingsAlong(path, m)?.IsSensitive == true),
        };
        _columns.Add(map);
        return map;
    }

    private string? GivenName(MemberPath path, Member member) =>
        member.Alias ?? SettingsAlong(path, member)?.Name ?? member.Find<ColumnAttribute>()?.Name;

    private bool IsGenerated(MemberPath path, Member member)
    {
        var option = member.Find<DatabaseGeneratedAttribute>()?.DatabaseGeneratedOption ?? DatabaseGeneratedOption.None;
        return option != DatabaseGeneratedOption.None || SettingsAlong(path, member)?.IsGenerated == true;
    }

    private ColumnSettings? SettingsAlong(MemberPath path, Member member) =>
        settings.Columns.Values.FirstOrDefault(c =>
            c.Path.Last == member && MemberPath.IsWithin(path.Name, c.Path.Name)
        );

    private ColumnMap[] FindKeys()
    {
        var names = FindKeyNames();
        if (names.Length == 0)
        {
            _mistakes.Add(
                $"{type.Name} has no key. Name a property Id or {type.Name}Id, mark it [Key], or call options.Entity<{type.Name}>(e => e.Key(…))."
            );
        }

        foreach (var name in names.Where(n => !HasColumn(n)))
        {
            _mistakes.Add(
                $"The key '{name}' is no column. It needs storage, and a built-in type or options.Entity<{type.Name}>(e => e.Column(…).Convert(…))."
            );
        }

        ColumnMap[] keys = [.. names.SelectMany(n => _columns.Where(c => c.Path.Name == n))];
        Array.ForEach(keys, key => key.IsKey = true);
        return keys;
    }

    private string[] FindKeyNames()
    {
        var members = TypeModel.Of(type).Members;
        var marked = members.Where(m => m.Has<KeyAttribute>()).OrderBy(m => m.Find<ColumnAttribute>()?.Order ?? -1);
        var declared = settings.Keys ?? [.. marked.Select(m => m.Name)];
        if (declared.Length > 0)
        {
            return declared;
        }

        var conventional = NamedLike("Id") ?? NamedLike(type.Name + "Id");
        return conventional is null ? [] : [conventional.Name];

        Member? NamedLike(string name) =>
            Array.Find(members, m => m.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private void CheckNames(string? schema, string table)
    {
        var names = _columns.Select(c => c.Name).Append(table).Append(schema).OfType<string>();
        _mistakes.AddRange(names.Select(Identifier.Mistake).OfType<string>());

        var byName = _columns.GroupBy(c => c.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var sharers in byName.Where(group => group.Count() > 1))
        {
            var members = string.Join(" and ", sharers.Select(c => $"'{c.Path.Name}'"));
            _mistakes.Add($"{members} map to one column, '{sharers.Key}'. Give each its own name.");
        }
    }

    private void CheckVersions()
    {
        foreach (var column in _columns.Where(c => c.IsVersion && !CanBeVersion(c)))
        {
            _mistakes.Add(
                $"The version '{column.Path.Name}' must be an integer that is neither a key nor generated. Use [Timestamp] for one that the database changes."
            );
        }

        if (_columns.Count(c => c.IsVersion) > 1)
        {
            _mistakes.Add($"{type.Name} has more than one version. Keep one.");
        }
    }

    private void CheckColumnSettings()
    {
        foreach (var column in settings.Columns.Values)
        {
            var needsColumn = !column.IsNotMapped && !column.Path.Last.IsComplex;
            if (needsColumn && !HasColumn(column.Path.Name))
            {
                _mistakes.Add(
                    $"'{column.Path.Name}' is given to Column(), but is no column. It needs storage, and a built-in type, Convert() or AsJson()."
                );
            }
        }
    }
}
