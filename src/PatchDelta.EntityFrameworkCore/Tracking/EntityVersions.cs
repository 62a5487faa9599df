using System.Globalization;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Newtonsoft.Json.Linq;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>Sees that the versions and concurrency tokens of a locked entity move when anything in it changes.</summary>
internal sealed class EntityVersions(EntityEntry entry)
{
    private readonly (IProperty Token, object? Loaded)[] _tokens =
    [
        .. MappedType.Of(entry.Metadata).Tokens.Select(token => (token, entry.Property(token).CurrentValue)),
    ];

    private bool _hasTouched;

    /// <summary>Raises each <c>[DeltaObjectVersion]</c> that the app has not moved itself.</summary>
    public List<Difference> Raise(object original)
    {
        var raised = new List<Difference>();
        foreach (var version in MappedType.Of(entry.Metadata).Parts.Where(EntityDescription.IsRaisedHere))
        {
            if (version.Same(version.Get(original), version.Get(entry.Entity)))
            {
                entry.Property(version.Name).CurrentValue = Next(version, original);
                raised.Add(new Difference([version], version.Get(original), version.Get(entry.Entity)));
            }
        }

        return raised;
    }

    /// <summary>
    /// Has the entity's own row written where the changes are all in others. Neither the database nor an interceptor
    /// would move a token otherwise.
    /// </summary>
    public void TouchRow(List<Difference> changes)
    {
        if (_hasTouched)
        {
            return;
        }

        _hasTouched = true;
        foreach (var (token, _) in _tokens)
        {
            if (ColumnToTouch(token, changes) is { } column)
            {
                entry.Property(column).IsModified = true;
            }
        }
    }

    /// <summary>
    /// Under the lock, only the app's own statements can have moved a token, which is no conflict. An original value
    /// that the app has set is its own check, and stays.
    /// </summary>
    public async ValueTask AcceptOwnWritesAsync(CancellationToken cancellationToken)
    {
        var asLoaded = Array.FindAll(_tokens, known =>
            Same(known.Token, entry.Property(known.Token).OriginalValue, known.Loaded)
        );
        if (asLoaded.Length == 0 || entry.State == EntityState.Detached)
        {
            return;
        }

        if (await entry.GetDatabaseValuesAsync(cancellationToken).ConfigureAwait(false) is not { } stored)
        {
            return;
        }

        foreach (var (token, _) in asLoaded.Where(known => !Same(known.Token, known.Loaded, stored[known.Token])))
        {
            foreach (var property in PropertiesInColumnOf(token))
            {
                Accept(property, stored[token]);
            }
        }
    }

    private static bool Same(IProperty token, object? a, object? b) => token.GetValueComparer().Equals(a, b);

    private static void Accept(PropertyEntry property, object? value)
    {
        var hasNewValue = !Same(property.Metadata, property.OriginalValue, property.CurrentValue);
        var isModified = hasNewValue || property.IsModified;
        if (!hasNewValue)
        {
            property.CurrentValue = value;
        }

        if (property.EntityEntry.State != EntityState.Added)
        {
            property.OriginalValue = value;
            property.IsModified = isModified;
        }
    }

    private static bool IsIn(ITable table, IProperty property) => table.FindColumn(property) is not null;

    private static bool IsIn(ITable table, Difference change) =>
        change.Part.Property is IProperty property
            ? IsIn(table, property)
            : change.Part.IsJson && change.Part.Inner!.Type.GetTableName() == table.Name;

    /// <summary>A version at the end of its type's range starts again, so that the row stays writable.</summary>
    private static object Next(MappedPart version, object original)
    {
        var type = Nullable.GetUnderlyingType(version.Property.ClrType) ?? version.Property.ClrType;
        var next = Convert.ToDecimal(version.Get(original), CultureInfo.InvariantCulture) + 1;
        var isInRange = Scalars.Create(type, null)?.ReadBoxed(new JValue(next), out _) is null;
        return Convert.ChangeType(isInRange ? next : 0, type, CultureInfo.InvariantCulture);
    }

    private IProperty? ColumnToTouch(IProperty token, List<Difference> changes)
    {
        var isMovedByApp = token.GetAfterSaveBehavior() == PropertySaveBehavior.Save;
        if (isMovedByApp)
        {
            return changes.TrueForAll(change => change.Parts[0].IsOwned) ? token : null;
        }

        var table = entry.Context.Database.IsRelational()
            ? token.GetTableColumnMappings().FirstOrDefault()?.Column.Table
            : null;
        if (table is null || changes.Exists(change => IsIn(table, change)))
        {
            return null;
        }

        return entry
            .Metadata.GetProperties()
            .Where(property => !property.IsKey() && IsIn(table, property))
            .FirstOrDefault(property => property.GetAfterSaveBehavior() == PropertySaveBehavior.Save);
    }

    /// <summary>An owned object in the same row has a copy of the token.</summary>
    private List<PropertyEntry> PropertiesInColumnOf(IProperty token)
    {
        var columns = token.GetTableColumnMappings().Select(mapping => mapping.Column).ToList();
        return
        [
            .. OwnedEntry
                .WithOwned(entry)
                .Where(holder => holder.State != EntityState.Detached)
                .SelectMany(holder => holder.Properties)
                .Where(property =>
                    property.Metadata.GetTableColumnMappings().Any(mapping => columns.Contains(mapping.Column))
                ),
        ];
    }
}
