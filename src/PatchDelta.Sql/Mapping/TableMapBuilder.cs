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
/// With a database's facts it fits each codec to its column, and finds the columns that nothing declares.
/// </summary>
internal sealed class TableMapBuilder(Type type, EntitySettings settings, SqlOptions options, TableFacts? facts)
{
    private readonly List<(UnmappedMember Member, RowLayout Owner)> _unmapped = [];
    private readonly FindingList _findings = new(advice => options.Warn(type, advice));
    private readonly List<ColumnMap> _columns = [];
    private readonly HashSet<string> _notMapped = [];
    private readonly List<string> _setupErrors = [];

    public TableMap Build()
    {
        var layout = MapMembers(TypeModel.Of(type), []);
        var (schema, name) = FindTable();
        var keys = FindKeys();
        CheckNames(schema, name);
        CheckVersions();
        CheckColumnSettings();
        _unmapped.AddRange(UnmappedFields.Of(type, options.Contract, ApplyRule).Select(field => (field, layout)));
        var selected = facts is { Exists: true } ? AddFoundColumns(facts) : [.. _columns];
        return new TableMap(type, schema, name, [.. _columns], keys, layout)
        {
            Selected = selected,
            Unmapped = [.. _unmapped.Select(unmapped => unmapped.Member)],
            Facts = facts,
            Settings = settings,
            Findings = _findings,
            NotMapped = _notMapped,
            Constraints = settings.Constraints,
            TriggerErrors = settings.TriggerErrors,
            SetupErrors = _setupErrors,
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

    private static bool IsTimestamp(Member member, ColumnSettings column) =>
        column.IsTimestamp || member.Has<TimestampAttribute>();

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

    private bool IsRelation(Member member) =>
        settings.Relations.GetValueOrDefault(member.Name)?.Property.Member == member;

    private bool HasColumn(string member) => _columns.Exists(c => c.Path.Name == member);

    private string ApplyRule(string name) =>
        options.Naming == NamingRule.SnakeCase ? JsonNamingPolicy.SnakeCaseLower.ConvertName(name) : name;

    private RowLayout MapMembers(TypeModel model, Member[] outer)
    {
        var parts = new List<RowLayout.Part>();
        var unmapped = new List<UnmappedMember>();
        foreach (var member in model.Members.Where(m => m.HasStorage && !IsRelation(m)))
        {
            var path = new MemberPath([.. outer, member]);
            var column = settings.Columns.GetValueOrDefault(path.Name) ?? new ColumnSettings(path);
            if (IsLeftOut(member, column))
            {
                _notMapped.Add(path.Name);
            }
            else if (member.IsComplex && !CanSpreadOverColumns(member, column, outer))
            {
                _setupErrors.Add(
                    $"'{path.Name}' is a [ComplexType] that contains itself or is mapped to one column. Put [DeltaObjectJson] on the property instead."
                );
            }
            else if (member.IsComplex)
            {
                var inner = TypeModel.Of(member.Type);
                if (inner.Factory.UsageError is { } setupError)
                {
                    _setupErrors.Add(setupError);
                }

                parts.Add(new RowLayout.Part(member, null, MapMembers(inner, path.Members)));
            }
            else if (ChooserFor(path.Name, ColumnNameOf(path)).For(member, _setupErrors) is { } codec)
            {
                parts.Add(new RowLayout.Part(member, MapColumn(path, column, codec), null));
            }
            else
            {
                var isGenerated = IsGenerated(path) || IsTimestamp(member, column);
                unmapped.Add(new UnmappedMember(path, ColumnNameOf(path)) { IsGenerated = isGenerated });
            }
        }

        var layout = new RowLayout(model, [.. parts]);
        _unmapped.AddRange(unmapped.Select(member => (member, layout)));
        return layout;
    }

    /// <summary>Properties come before fields, so that each has the same index in both lists.</summary>
    private SelectedColumn[] AddFoundColumns(TableFacts table)
    {
        var selected = new List<SelectedColumn>(_columns);
        foreach (var (member, owner) in _unmapped)
        {
            var isTaken = selected.Exists(c => c.Name.Equals(member.Column, StringComparison.OrdinalIgnoreCase));
            if (
                isTaken
                || Identifier.UsageError(member.Column) is not null
                || table.Find(member.Column) is not { } column
            )
            {
                _findings.Add(MappingMessages.NotStored(member));
                continue;
            }

            if (!column.IsReadable)
            {
                _findings.Add(MappingMessages.Forbidden(member.Name, column));
                owner.Add(new RowLayout.FoundPart(member, null));
                continue;
            }

            var chooser = ChooserFor(member.Name, member.Column);
            var codec = UnmappedColumnCodecs.For(member, owner.Type, column, chooser, options.Contract);
            var found = member.Path is { } path
                ? MapColumn(
                    path,
                    settings.Columns.GetValueOrDefault(path.Name) ?? new ColumnSettings(path),
                    codec,
                    member
                )
                : new SelectedColumn(selected.Count, member.Column, codec) { Facts = column, Found = member };
            selected.Add(found);
            owner.Add(new RowLayout.FoundPart(member, found));
        }

        return [.. selected];
    }

    private CodecChooser ChooserFor(string member, string column) =>
        new(settings.Columns.GetValueOrDefault(member), options, facts?.Find(column), style =>
            _findings.Add(MappingMessages.OtherStyle(member, style))
        );

    private string ColumnNameOf(MemberPath path) => path.ColumnName(m => GivenName(path, m), ApplyRule);

    private ColumnMap MapColumn(MemberPath path, ColumnSettings column, ColumnCodec codec, UnmappedMember? found = null)
    {
        var member = path.Last;
        var name = ColumnNameOf(path);
        var map = new ColumnMap(_columns.Count, path, name, codec)
        {
            Facts = facts?.Find(name),
            Found = found,
            IsVersion = found is null && (column.IsVersion || member.Has<DeltaObjectVersionAttribute>()),
            IsTimestamp = found is null && IsTimestamp(member, column),
            IsGenerated = found?.IsGenerated ?? IsGenerated(path),
            IsSensitive = path.Members.Any(m => m.IsSensitive || SettingsAlong(path, m)?.IsSensitive == true),
        };
        _columns.Add(map);
        return map;
    }

    private string? GivenName(MemberPath path, Member member) =>
        member.Alias ?? SettingsAlong(path, member)?.Name ?? member.Find<ColumnAttribute>()?.Name;

    private bool IsGenerated(MemberPath path) => path.Members.Any(m => IsGenerated(path, m));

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
            _setupErrors.Add(
                $"{type.Name} has no key. Name a property Id or {type.Name}Id, mark it [Key], or call options.Entity<{type.Name}>(e => e.Key(…))."
            );
        }

        foreach (var name in names.Where(n => !HasColumn(n)))
        {
            _setupErrors.Add(
                $"The key '{name}' is not mapped to a column. "
                    + "It needs a setter or a backing field, and either a built-in type or "
                    + $"options.Entity<{type.Name}>(e => e.Column(…).Convert(…))."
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
        _setupErrors.AddRange(names.Select(Identifier.UsageError).OfType<string>());

        var byName = _columns.GroupBy(c => c.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var sharers in byName.Where(group => group.Count() > 1))
        {
            var members = string.Join(" and ", sharers.Select(c => $"'{c.Path.Name}'"));
            _setupErrors.Add(
                $"{members} map to one column, '{sharers.Key}'. Give each its own column name with [Column]."
            );
        }
    }

    private void CheckVersions()
    {
        foreach (var column in _columns.Where(c => c.IsVersion && !CanBeVersion(c)))
        {
            _setupErrors.Add(
                $"The version '{column.Path.Name}' must be an integer that is neither a key nor generated. Use [Timestamp] for one that the database changes."
            );
        }

        if (_columns.Count(c => c.IsVersion) > 1)
        {
            _setupErrors.Add($"{type.Name} has more than one row version. Mark only one property as the version.");
        }
    }

    private void CheckColumnSettings()
    {
        foreach (var column in settings.Columns.Values)
        {
            var needsColumn = !column.IsNotMapped && !column.Path.Last.IsComplex;
            var mayBeFound = !column.GivesStoredForm && _unmapped.Exists(u => u.Member.Name == column.Path.Name);
            if (needsColumn && !mayBeFound && !HasColumn(column.Path.Name))
            {
                _setupErrors.Add(
                    $"'{column.Path.Name}' is configured with Column(), but cannot be mapped to a column. "
                        + "It needs a setter or a backing field, and either a built-in type, Convert() or AsJson()."
                );
            }
        }
    }
}
