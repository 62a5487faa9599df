using System.Collections.Concurrent;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Schema;

namespace PatchDelta.Sql;

/// <summary>
/// Configures how types map to tables. Create one instance and reuse it, because it caches the mapping of each type.
/// The mapping cannot be changed after its first use.
/// </summary>
public class SqlOptions
{
    private readonly ConcurrentDictionary<Type, TableMap> _maps = new();
    private readonly ConcurrentDictionary<Type, TableSchemaCache> _tables = new();
    private readonly ConcurrentDictionary<RelationMap, TableSchemaCache> _linkTables = new();
    private readonly ConcurrentDictionary<Type, string[]> _relationErrors = new();
    private readonly Dictionary<Type, EntitySettings> _entities = [];

    /// <summary>
    /// The kind of database. Set it if the connection is wrapped, for example by a profiler. By default, it is detected
    /// from the connection's type.
    /// </summary>
    public SqlDialect? Dialect { get; set; }

    /// <summary>
    /// The naming rule for tables and columns that are not named explicitly. The default is
    /// <see cref="NamingRule.AsIs"/>.
    /// </summary>
    public NamingRule Naming
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// How enums are stored, unless a column has its own setting. The default is <see cref="EnumStorage.Number"/>.
    /// </summary>
    public EnumStorage Enums
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// Whether date and time columns without a time zone hold UTC. If true, a <see cref="DateTime"/> is read from them
    /// as UTC, and so ends in <c>Z</c> in JSON. The default is false.
    /// </summary>
    public bool ZonelessColumnsAreUtc
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// How long to wait for a lock on a row. MySQL and SQLite round it up to whole seconds. The default is 10 seconds.
    /// </summary>
    public TimeSpan LockTimeout
    {
        get;
        set
        {
            if (value.TotalMilliseconds is < 1 or > int.MaxValue)
            {
                throw new ArgumentOutOfRangeException(
                    nameof(value),
                    "LockTimeout must be between one millisecond and 24 days."
                );
            }

            field = value;
        }
    } = TimeSpan.FromSeconds(10);

    /// <summary>The name of the table that holds audit entries. The default is <c>patchdelta_audit</c>.</summary>
    public string AuditTable
    {
        get;
        set => field = Guard.NotNull(value);
    } = "patchdelta_audit";

    /// <summary>The schema of <see cref="AuditTable"/>. By default, the connection's default schema is used.</summary>
    public string? AuditSchema { get; set; }

    /// <summary>Receives the audit entries instead of <see cref="AuditTable"/>. The default is null.</summary>
    public IAuditSink? AuditSink { get; set; }

    /// <summary>Provides the time of audit entries. The default is the system clock.</summary>
    public TimeProvider TimeProvider
    {
        get;
        set => field = Guard.NotNull(value);
    } = TimeProvider.System;

    /// <summary>
    /// Gives the audit table's names for a type and a key that another store keeps; null for any other type.
    /// </summary>
    internal Func<Type, object, (string Table, string Key)?>? OtherAuditSubjects { get; set; }

    internal static SqlOptions Default { get; } = new();

    /// <summary>Says which members are hidden, and so have no values in the audit trail.</summary>
    internal virtual Contract Contract => NewtonsoftContract.Default;

    /// <summary>
    /// Configures the mapping of a type in code. These settings override the type's attributes, except that a column
    /// name given with <c>[DeltaObjectAlias]</c> is kept.
    /// </summary>
    public void Entity<T>(Action<EntityMapping<T>> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        if (!BeforeFirstUse(_entities).TryGetValue(typeof(T), out var settings))
        {
            settings = new EntitySettings();
            _entities[typeof(T)] = settings;
        }

        configure(new EntityMapping<T>(settings));
    }

    /// <summary>Logs what a database shows to be amiss with a type's mapping, where there is a log.</summary>
    internal virtual void Warn(Type type, string advice) { }

    internal TableMap MapOf(Type type) => _maps.GetOrAdd(type, static (t, options) => options.Build(t), this);

    internal TableSchemaCache TablesOf(Type type) =>
        _tables.GetOrAdd(type, static (t, options) => new TableSchemaCache(options.MapOf(t), options), this);

    internal TableSchemaCache LinkTablesOf(RelationMap relation) =>
        _linkTables.GetOrAdd(relation, links =>
            new(links.Links!.Map(MapOf(links.Owner), MapOf(links.ItemType), this), this)
        );

    /// <summary>The mapping for one database.</summary>
    internal TableMap Fit(TableMap declared, TableFacts facts)
    {
        var map = new TableMapBuilder(declared.Type, declared.Settings, this, facts).Build();
        foreach (var finding in MappingValidator.Of(map, facts))
        {
            map.Findings.Add(finding);
        }

        return map;
    }

    /// <summary>
    /// Whether a member of a type that is not built in is a column, which makes it something to patch.
    /// </summary>
    internal bool IsColumn(Member member)
    {
        if (member.IsNotMapped)
        {
            return false;
        }

        return _entities.Values.Any(e => e.OptsIn(member)) || CodecChooser.HasOwnCodec(member.ValueType);
    }

    internal bool IsRelation(Member member) =>
        _entities.Values.Any(e => e.Relations.GetValueOrDefault(member.Name)?.Property.Member == member);

    /// <summary>The collections that are loaded with a type, where it is reached through <paramref name="outer"/>.</summary>
    /// <exception cref="InvalidOperationException">One is mapped wrongly.</exception>
    internal IEnumerable<RelationMap> RelationsOf(Type type, RelationMap[] outer)
    {
        var relations = MapOf(type).Settings.Relations.Values;
        if (
            _relationErrors.GetOrAdd(type, _ => [.. relations.SelectMany(r => r.FindSetupErrors(this))])
            is [_, ..] errors
        )
        {
            throw new InvalidOperationException(string.Join(" ", errors));
        }

        return relations.Where(relation => outer.Count(relation.Equals) < relation.Levels);
    }

    private TableMap Build(Type type) =>
        new TableMapBuilder(type, _entities.GetValueOrDefault(type) ?? new EntitySettings(), this, facts: null).Build();

    private TValue BeforeFirstUse<TValue>(TValue value) =>
        _maps.IsEmpty
            ? value
            : throw new InvalidOperationException(
                "The mapping cannot be changed after it has been used. "
                    + "Configure it before the first query runs or the first endpoint is mapped."
            );
}
