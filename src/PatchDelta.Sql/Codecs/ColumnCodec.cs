using PatchDelta.Values;

namespace PatchDelta.Sql.Codecs;

/// <summary>
/// Takes a member's <em>value</em> to its <em>stored</em> form, which is the same on every database, and reads both
/// from the <em>raw</em> value that a driver gives. A dialect turns the stored form into a parameter.
/// </summary>
internal abstract class ColumnCodec
{
    /// <summary>The type of the stored form.</summary>
    public abstract Type StoredType { get; }

    /// <summary>Whether the column must be read as its text, whatever its type.</summary>
    public virtual bool NeedsText => false;

    /// <param name="value">The value to store.</param>
    /// <param name="cell">What the column holds now, if known.</param>
    /// <returns>The stored form, null, or a <see cref="Problem"/>.</returns>
    public abstract object? Write(object value, ColumnValue? cell);

    /// <summary>False if the raw value has no exact reading.</summary>
    public abstract bool TryRead(object raw, out object? stored, out object? value);

    /// <summary>Compares two values of the member.</summary>
    public virtual bool Same(object? a, object? b) =>
        (a, b) switch
        {
            (byte[] left, byte[] right) => left.AsSpan().SequenceEqual(right),
            (DateTimeOffset left, DateTimeOffset right) => left.EqualsExact(right),
            _ => Equals(a, b),
        };
}
