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
            key[i] = new Condition(
                column,
                column.Path.Get(entity)
                    ?? throw new ArgumentException(
                        $"The key '{column.Path.Name}' is null, so it identifies no row.",
                        nameof(entity)
                    )
            );
        }

        return key;
    }

    /// <summary>From a value, or for a composite key from a tuple, an array or an object with the key's properties.</summary>
    public static Condition[] From(TableMap map, object key)
    {
        ArgumentNullException.ThrowIfNull(key);
        object?[] values = key switch
        {
            ITuple tuple => [.. Enumerable.Range(0, tuple.Length).Select(i => tuple[i])],
            Array array and not byte[] => [.. array.Cast<object?>()],
            _ when map.Keys is [var only] && Convert(only, key) is { } value => [value],
            _ =>
            [
                .. map.Keys.Select(k =>
                    Array
                        .Find(TypeModel.Of(key.GetType()).Members, m =>
                            m.Name.Equals(k.Path.Name, StringComparison.OrdinalIgnoreCase)
                        )
                        ?.Get(key)
                ),
            ],
        };
        return values.Length != map.Keys.Length
            ? throw Mismatch()
            : [.. map.Keys.Select((k, i) => new Condition(k, Convert(k, values[i]) ?? throw Mismatch()))];

        ArgumentException Mismatch() =>
            new(
                $"The key of {map.Type.Name} is ({string.Join(", ", map.Keys.Select(k => $"{k.Path.Last.ValueType.Name} {k.Path.Name}"))}), and the {key.GetType().Name} given does not fit it.",
                nameof(key)
            );
    }

    /// <summary>The value as the member's type, or null if it has no exact reading as one.</summary>
    public static object? Convert(ColumnMap column, object? value) =>
        value is null || column.Path.Last.ValueType.IsInstanceOfType(value) ? value
        : column.Codec.TryRead(value, out _, out var converted) ? converted
        : null;
}
