using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Reflection;
using System.Text.Json;
using PatchDelta.Model;
using PatchDelta.Sql.Codecs;
using PatchDelta.Values;

namespace PatchDelta.Sql.Mapping;

/// <summary>Reads a type's attributes and settings into a <see cref="TableMap"/>, and gathers every mistake in them.</summary>
internal sealed class TableMapBuilder(Type type, EntitySettings settings, SqlOptions options)
{
    private readonly List<ColumnMap> _columns = [];
    private readonly HashSet<string> _notMapped = [];
    private readonly List<string> _mistakes = [];

    public TableMap Build()
    {
        var layout = MapMembers(TypeModel.Of(type), []);
        var table = type.GetCustomAttribute<TableAttribute>();
        var (schema, name) = settings.Table is null
            ? (table?.Schema, table?.Name ?? ApplyRule(type.Name))
            : (settings.Schema, settings.Table);
        var keys = FindKeys();
        CheckNames(schema, name);
        CheckVersions();
        _mistakes.AddRange(
            settings
                .Columns.Values.Where(c =>
                    !c.IsNotMapped
                    && !c.Path.Last.IsComplex
                    && !_columns.Exists(column => column.Path.Name == c.Path.Name)
                )
                .Select(c =>
                    $"'{c.Path.Name}' is given to Column(), but is no column. It needs storage, and a built-in type, Convert() or AsJson()."
                )
        );
        return new TableMap(type, schema, name, [.. _columns], keys, layout)
        {
            NotMapped = _notMapped,
            Constraints = settings.Constraints,
            Mistakes = _mistakes,
        };
    }

    private string ApplyRule(string name) =>
        options.Naming == NamingRule.SnakeCase ? JsonNamingPolicy.SnakeCaseLower.ConvertName(name) : name;

    private RowLayout MapMembers(TypeModel model, Member[] outer)
    {
        var parts = new List<RowLayout.Part>();
        foreach (var member in model.Members.Where(m => m.HasStorage))
        {
            var path = new MemberPath([.. outer, member]);
            var column = settings.Columns.GetValueOrDefault(path.Name) ?? new ColumnSettings(path);
            if (member.IsNotMapped || column.IsNotMapped || member.ValueType.IsDefined(typeof(NotMappedAttribute)))
            {
                _notMapped.Add(path.Name);
            }
            else if (
                member.IsComplex
                && (outer.Any(m => m.ValueType == member.ValueType) || column.IsJson || column.Converter is not null)
            )
            {
                _mistakes.Add(
                    $"'{path.Name}' is a [ComplexType] that contains itself or is mapped to one column. Put [DeltaObjectJson] on the property instead."
                );
            }
            else if (member.IsComplex)
            {
                var inner = TypeModel.Of(member.Type);
                _mistakes.AddRange(inner.Factory.Mistake is { } mistake ? [mistake] : []);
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
        var name = path.ColumnName(
            m => m.Alias ?? SettingsAlong(path, m)?.Name ?? m.Find<ColumnAttribute>()?.Name,
            ApplyRule
        );
        _columns.Add(
            new ColumnMap(_columns.Count, path, name, codec)
            {
                IsVersion = column.IsVersion || member.Has<DeltaObjectVersionAttribute>(),
                IsTimestamp = column.IsTimestamp || member.Has<TimestampAttribute>(),
                IsGenerated = path.Members.Any(m =>
                    SettingsAlong(path, m)?.IsGenerated == true
                    || m.Find<DatabaseGeneratedAttribute>()
                        is { DatabaseGeneratedOption: not DatabaseGeneratedOption.None }
                ),
                IsSensitive = path.Members.Any(m => m.IsSensitive || SettingsAlong(path, m)?.IsSensitive == true),
            }
        );
        return _columns[^1];
    }

    private ColumnSettings? SettingsAlong(MemberPath path, Member member) =>
        settings.Columns.Values.FirstOrDefault(c =>
            c.Path.Last == member && MemberPath.IsWithin(path.Name, c.Path.Name)
        );

    private ColumnMap[] FindKeys()
    {
        var members = TypeModel.Of(type).Members;
        var names = settings.Keys
            ??
            [
                .. members
                    .Where(m => m.Has<KeyAttribute>())
                    .OrderBy(m => m.Find<ColumnAttribute>()?.Order ?? -1)
                    .Select(m => m.Name),
            ];
        if (names.Length == 0)
        {
            names = [.. NamedLike("Id").Concat(NamedLike(type.Name + "Id")).Take(1)];
        }

        if (names.Length == 0)
        {
            _mistakes.Add(
                $"{type.Name} has no key. Name a property Id or {type.Name}Id, mark it [Key], or call options.Entity<{type.Name}>(e => e.Key(…))."
            );
        }

        _mistakes.AddRange(
            names
                .Where(n => !_columns.Exists(c => c.Path.Name == n))
                .Select(n =>
                    $"The key '{n}' is no column. It needs storage, and a built-in type or options.Entity<{type.Name}>(e => e.Column(…).Convert(…))."
                )
        );
        ColumnMap[] keys = [.. names.SelectMany(n => _columns.Where(c => c.Path.Name == n))];
        Array.ForEach(keys, key => key.IsKey = true);
        return keys;

        IEnumerable<string> NamedLike(string name) =>
            members.Select(m => m.Name).Where(n => n.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private void CheckNames(string? schema, string table)
    {
        _mistakes.AddRange(
            _columns
                .Select(c => c.Name)
                .Append(table)
                .Append(schema)
                .OfType<string>()
                .Select(Identifier.Mistake)
                .OfType<string>()
        );
        _mistakes.AddRange(
            _columns
                .GroupBy(c => c.Name, StringComparer.OrdinalIgnoreCase)
                .Where(same => same.Count() > 1)
                .Select(same =>
                    $"{string.Join(" and ", same.Select(c => $"'{c.Path.Name}'"))} map to one column, '{same.Key}'. Give each its own name."
                )
        );
    }

    private void CheckVersions()
    {
        _mistakes.AddRange(
            _columns
                .Where(c =>
                    c.IsVersion
                    && (c.IsKey || c.IsTimestamp || c.IsGenerated || !Scalars.IsInteger(c.Path.Last.ValueType))
                )
                .Select(c =>
                    $"The version '{c.Path.Name}' must be an integer that is neither a key nor generated. Use [Timestamp] for one that the database changes."
                )
        );
        if (_columns.Count(c => c.IsVersion) > 1)
        {
            _mistakes.Add($"{type.Name} has more than one version. Keep one.");
        }
    }
}
