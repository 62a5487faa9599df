using PatchDelta.Model;

namespace PatchDelta.Sql.Mapping;

/// <summary>Where a row's columns go in an entity and in its complex types.</summary>
internal sealed class RowLayout(TypeModel model, RowLayout.Part[] parts)
{
    private FoundPart[] _found = [];

    public Type Type => model.Type;

    /// <summary>Only while the mapping is built.</summary>
    public void Add(FoundPart part) => _found = [.. _found, part];

    public object Create(StoredRow row)
    {
        var values = model.Factory.NewValues();
        foreach (var part in parts)
        {
            values[part.Member.Index] = ValueOf(part, row);
        }

        foreach (var part in _found)
        {
            if (part.Member.Path is { } path && part.TryRead(row, out var value))
            {
                values[path.Last.Index] = value;
            }
        }

        var entity = model.Factory.Create(values, isStored: true);
        foreach (var part in _found)
        {
            if (!part.TryRead(row, out var value))
            {
                UnreadMembers.Add(entity, part.Member.OwnName, part.Member.Get);
            }
            else if (part.Member.Path is null)
            {
                part.Member.Set(entity, value);
            }
        }

        return entity;
    }

    /// <summary>A copy of <paramref name="entity"/> with the row's columns. What is no column stays as it is.</summary>
    public object Overlay(object entity, StoredRow row)
    {
        var copy = model.Copier.Copy(entity);
        foreach (var part in parts)
        {
            part.Member.Restore(copy, ValueOf(part, row));
        }

        foreach (var part in _found)
        {
            if (part.TryRead(row, out var value))
            {
                UnreadMembers.Remove(copy, part.Member.OwnName);
                part.Member.Set(copy, value);
            }
            else if (Equals(part.Member.Get(copy), part.Member.Path?.Last.Default))
            {
                // Any other value is the app's own reading.
                UnreadMembers.Add(copy, part.Member.OwnName, part.Member.Get);
            }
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

    /// <summary>
    /// A member that nothing maps, and the column of its name. That is null if the user may not read it.
    /// </summary>
    public sealed record FoundPart(UnmappedMember Member, SelectedColumn? Column)
    {
        public bool TryRead(StoredRow row, out object? value)
        {
            value = Column is null ? null : row[Column].Value;
            return Column is not null && row.HasReading(Column);
        }
    }
}
