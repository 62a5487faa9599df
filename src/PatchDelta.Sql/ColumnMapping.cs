using System.Text.Json;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql;

/// <summary>Maps one member to its column in code.</summary>
public sealed class ColumnMapping<TValue>
{
    private readonly ColumnSettings _settings;

    internal ColumnMapping(ColumnSettings settings) => _settings = settings;

    /// <summary>As <c>[Column]</c>.</summary>
    public ColumnMapping<TValue> Named(string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        return With(s => s.Name = name);
    }

    /// <summary>As <c>[DatabaseGenerated]</c>: it is read and never written.</summary>
    public ColumnMapping<TValue> AsGenerated() => With(s => s.IsGenerated = true);

    /// <summary>As <c>[DeltaObjectVersion]</c>.</summary>
    public ColumnMapping<TValue> AsVersion() => With(s => s.IsVersion = true);

    /// <summary>As <c>[Timestamp]</c>: a row version that the database changes.</summary>
    public ColumnMapping<TValue> AsTimestamp() => With(s => s.IsTimestamp = true);

    /// <summary>As <c>[DeltaObjectSensitive]</c>.</summary>
    public ColumnMapping<TValue> AsSensitive() => With(s => s.IsSensitive = true);

    /// <summary>As <c>[DeltaObjectJson]</c>.</summary>
    public ColumnMapping<TValue> AsJson() => With(s => s.IsJson = true);

    /// <summary>
    /// As <see cref="AsJson()"/>, and spells the keys that are added to the column. Stored keys keep their spelling.
    /// </summary>
    /// <param name="keys">Such as <see cref="JsonNamingPolicy.CamelCase"/>. Default: the members' own names.</param>
    public ColumnMapping<TValue> AsJson(JsonNamingPolicy keys)
    {
        ArgumentNullException.ThrowIfNull(keys);
        return AsJson().With(s => s.JsonKeys = keys);
    }

    /// <summary>A list of built-in values in a PostgreSQL array. The other databases keep it as JSON.</summary>
    public ColumnMapping<TValue> AsArray() => With(s => s.IsArray = true);

    /// <summary>
    /// For an enum or an array of them, where the default is <see cref="SqlOptions.Enums"/>; or for the enums that are
    /// added to a JSON column, where it is <see cref="EnumStorage.Number"/>.
    /// </summary>
    public ColumnMapping<TValue> AsEnum(EnumStorage storage) => With(s => s.Enums = storage);

    /// <summary>
    /// Stores the member as a built-in type. Neither function is called for null. A value that either throws for is
    /// refused.
    /// </summary>
    public ColumnMapping<TValue> Convert<TStored>(Func<TValue, TStored> toColumn, Func<TStored, TValue> fromColumn)
    {
        ArgumentNullException.ThrowIfNull(toColumn);
        ArgumentNullException.ThrowIfNull(fromColumn);
        return With(s =>
            s.Converter = new ColumnConverter(
                typeof(TStored),
                value => toColumn((TValue)value),
                stored => fromColumn((TStored)stored)
            )
        );
    }

    private ColumnMapping<TValue> With(Action<ColumnSettings> change)
    {
        change(_settings);
        return this;
    }
}
