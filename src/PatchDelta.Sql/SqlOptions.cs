using System.Collections.Concurrent;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Schema;

namespace PatchDelta.Sql;

/// <summary>
/// How types map to tables. Each type is worked out once, so keep one instance; the mapping cannot change after its
/// first use.
/// </summary>
public class SqlOptions
{
    private readonly ConcurrentDictionary<Type, TableMap> _maps = new();
    private readonly ConcurrentDictionary<Type, TableSchemaCache> _tables = new();
    private readonly Dictionary<Type, EntitySettings> _entities = [];

    /// <summary>
    /// Names the dialect, for a connection that is wrapped. Default: found from the connection's type.
    /// </summary>
    public SqlDialect? Dialect { get; set; }

    /// <summary>
    /// For tables and columns that have no name of their own. Default: <see cref="NamingRule.AsIs"/>.
    /// </summary>
    public NamingRule Naming
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// For enum columns that have no setting of their own. Default: <see cref="EnumStorage.Number"/>.
    /// </summary>
    public EnumStorage Enums
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// Declares that columns with no time zone hold UTC, so that a <see cref="DateTime"/> reads back as UTC, with
    /// <c>Z</c>. Default: false.
    /// </summary>
    public bool ZonelessColumnsAreUtc
    {
        get;
        set => field = BeforeFirstUse(value);
    }

    /// <summary>
    /// How long a row's lock is awaited. MySQL and SQLite round it up to whole seconds. Default: 10 seconds.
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
                    "A lock time-out is from one millisecond to 24 days."
                );
            }

            field = value;
        }
    } = TimeSpan.FromSeconds(10);

    /// <summary>The audit trail's table. Default: <c>patchdelta_audit</c>.</summary>
    public string AuditTable
    {
        get;
        set => field = Guard.NotNull(value);
    } = "patchdelta_audit";

    /// <summary>The schema of <see cref="AuditTable"/>. Default: the connection's own.</summary>
    public string? AuditSchema { get; set; }

    /// <summary>Takes audit entries instead of <see cref="AuditTable"/>. Default: none.</summary>
    public IAuditSink? AuditSink { get; set; }

    /// <summary>The clock of audit entries. Default: the system's.</summary>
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

    /// <summary>Maps a type in code. What is said here wins over the type's attributes, but for an alias.</summary>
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

    internal TableMap MapOf(Type type) => _maps.GetOrAdd(type, static (t, options) => options.Build(t, null), this);

    internal TableSchemaCache TablesOf(Type type) =>
        _tables.GetOrAdd(type, static (t, options) => new TableSchemaCache(options.MapOf(t), options), this);

    /// <summary>The mapping for one database.</summary>
    internal TableMap Fit(TableMap declared, TableFacts facts)
    {
        var map = Build(declared.Type, facts);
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

    private TableMap Build(Type type, TableFacts? facts) =>
        new TableMapBuilder(type, _entities.GetValueOrDefault(type) ?? new EntitySettings(), this, facts).Build();

    private TValue BeforeFirstUse<TValue>(TValue value) =>
        _maps.IsEmpty
            ? value
            : throw new InvalidOperationException(
                "The mapping is already in use. Configure it before the first query or endpoint."
            );
}
