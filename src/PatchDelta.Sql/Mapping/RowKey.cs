using System.Runtime.CompilerServices;
using PatchDelta.Model;

namespace PatchDelta.Sql.Mapping;

/// <summary>The conditions that identify one row.</summary>
internal static class RowKey
{
    public static Condition[] Of(TableMap map, object entity)
    {
        var key = new Condition[map.Keys.Length];
        for (var i = 0; i < key.Length; i++)
        {
            var column = map.Keys[i];
            var value = column.Path.Get(entity)
                ?? throw new ArgumentException(
                    $"The key '{column.Path.Name}' is null, so it identifies no row.",
                    nameof(entity)
                );
            key[i] = new Condition(column, value);
        }

        return key;
    }

    /// <summary>
    /// From a value, or for a composite key from a tuple, an array or an object with the key's properties.
    /// </summary>
    public static Condition[] From(TableMap map, object key)
    {
        ArgumentNullException.ThrowIfNull(key);
        var parts = PartsOf(
            key,
            map.Keys.Select(column => column.Path.Name),
            map.Keys is [var only] ? Convert(only, key) : null
        );
        if (parts.Length != map.Keys.Length)
        {
            throw Mismatch(map, key);
        }

        var conditions = new Condition[parts.Length];
        for (var i = 0; i < parts.Length; i++)
        {
            var value = Convert(map.Keys[i], parts[i]) ?? throw Mismatch(map, key);
            conditions[i] = new Condition(map.Keys[i], value);
        }

        return conditions;
    }

    /// <summary>The value as the member's type, or null if it has no exact reading as one.</summary>
    public static object? Convert(ColumnMap column, object? value)
    {
        if (value is null || column.Path.Last.ValueType.IsInstanceOfType(value))
        {
            return value;
        }

        return column.Codec.TryRead(value, out _, out var converted) ? converted : null;
    }

    /// <param name="key">As the caller gave it.</param>
    /// <param name="names">The names of the key's members.</param>
    /// <param name="whole">The caller's key as the one value of a single key; null if it is none.</param>
    public static object?[] PartsOf(object key, IEnumerable<string> names, object? whole) =>
        key switch
        {
            ITuple tuple => [.. Enumerable.Range(0, tuple.Length).Select(i => tuple[i])],
            Array array and not byte[] => [.. array.Cast<object?>()],
            _ when whole is not null => [whole],
            _ => [.. names.Select(name => PropertyOf(key, name))],
        };

    private static object? PropertyOf(object key, string name)
    {
        var members = TypeModel.Of(key.GetType()).Members;
        return Array.Find(members, m => m.Name.Equals(name, StringComparison.OrdinalIgnoreCase))?.Get(key);
    }

    private static ArgumentException Mismatch(TableMap map, object key)
    {
        var parts = string.Join(", ", map.Keys.Select(k => $"{k.Path.Last.ValueType.Name} {k.Path.Name}"));
        return new ArgumentException(
            $"The key of {map.Type.Name} is ({parts}), and the {key.GetType().Name} that was passed does not match it.",
            nameof(key)
        );
    }
}
