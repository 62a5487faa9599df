using PatchDelta.Model;

namespace PatchDelta.Sql.Mapping;

/// <summary>Where a row's columns go in an entity and in its complex types.</summary>
internal sealed class RowLayout(TypeModel model, RowLayout.Part[] parts)
{
    public object Create(StoredRow row)
    {
        var values = model.Factory.NewValues();
        foreach (var part in parts)
        {
            values[part.Member.Index] = ValueOf(part, row);
        }

        return model.Factory.Create(values, isStored: true);
    }

    /// <summary>A copy of <paramref name="entity"/> with the row's columns. What is no column stays as it is.</summary>
    public object Overlay(object entity, StoredRow row)
    {
        var copy = model.Copier.Copy(entity);
        foreach (var part in parts)
        {
            part.Member.Restore(copy, ValueOf(part, row));
        }

        return copy;
    }

    private static object? ValueOf(Part part, StoredRow row)
    {
        if (part.Inner is { } inner)
        {
            return part.Member.Nullability.AllowsNull && inner.IsAllNull(row) ? null : inner.Create(row);
        }

        var column = part.Column!;
        var value = row[column].Value;
        var canHoldNull = part.Member.Default is null;
        if (value is null && !canHoldNull)
        {
            throw new InvalidOperationException(
                $"The column '{column.Name}' is NULL, which the property '{column.Path.Name}' cannot hold. Make the property nullable."
            );
        }

        return value;
    }

    private bool IsAllNull(StoredRow row) =>
        Array.TrueForAll(parts, p => p.Inner?.IsAllNull(row) ?? row[p.Column!].Value is null);

    /// <summary>A member with either a column or a layout of its own.</summary>
    public sealed record Part(Member Member, ColumnMap? Column, RowLayout? Inner);
}
