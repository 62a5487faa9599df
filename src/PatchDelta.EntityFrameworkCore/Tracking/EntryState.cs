using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>What a context knows of one entity: its state, and its original, modified and shadow values.</summary>
internal sealed class EntryState(EntityEntry entry)
{
    private readonly EntityState _state = entry.State;
    private readonly PropertyState[] _properties =
    [
        .. entry
            .Metadata.GetFlattenedProperties()
            .Where(property => !property.IsKey())
            .Select(property => new PropertyState(entry.Property(property))),
    ];

    public EntityEntry Entry => entry;

    /// <summary>It may have a generated key by now, which cannot be taken from an entity that is tracked.</summary>
    public bool HasBeenInserted => _state == EntityState.Added && entry.State != EntityState.Added;

    /// <summary>Call it once the entity's own fields are as they were.</summary>
    public void Restore()
    {
        if (entry.State == _state && Array.TrueForAll(_properties, property => property.IsAsItWas))
        {
            return;
        }

        entry.State = _state == EntityState.Added ? _state : EntityState.Unchanged;
        foreach (var property in _properties.Where(property => !property.IsAsItWas))
        {
            property.Restore(isStored: _state != EntityState.Added);
        }

        if (_state == EntityState.Deleted)
        {
            entry.State = _state;
        }
    }

    private sealed class PropertyState(PropertyEntry property)
    {
        private readonly object? _current = property.CurrentValue;
        private readonly object? _original = property.Metadata.GetValueComparer().Snapshot(OriginalOf(property));
        private readonly bool _isModified = property.IsModified;
        private readonly bool _isTemporary = property.IsTemporary;

        public bool IsAsItWas =>
            property.IsModified == _isModified
            && Same(OriginalOf(property), _original)
            && Same(property.CurrentValue, _current);

        public void Restore(bool isStored)
        {
            // Fix-up gives it the new temporary key of the entity that it refers to.
            if (_isTemporary)
            {
                return;
            }

            if (!Same(property.CurrentValue, _current))
            {
                property.CurrentValue = _current;
            }

            if (isStored && property.HasOriginalValue())
            {
                property.OriginalValue = _original;
            }

            if (isStored)
            {
                property.IsModified = _isModified;
            }
        }

        private static object? OriginalOf(PropertyEntry property) =>
            property.HasOriginalValue() ? property.OriginalValue : null;

        private bool Same(object? a, object? b) => property.Metadata.GetValueComparer().Equals(a, b);
    }
}
