using Microsoft.EntityFrameworkCore.ChangeTracking;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Metadata;

namespace PatchDelta.EntityFrameworkCore.Tracking;

/// <summary>
/// Watches one one-to-one foreign key of a patched entity. When that takes the value of another tracked entity, EF
/// Core's fix-up deletes the other or clears its key, where the database would have refused the value.
/// </summary>
internal sealed class DisplacedRows : IDisposable
{
    private readonly EntityEntry _entry;
    private readonly IForeignKey _key;
    private readonly object?[] _original;
    private readonly List<Holder> _displaced = [];
    private readonly List<Holder>? _holdersBefore;
    private object?[] _examined;
    private object?[]? _sent;

    private DisplacedRows(EntityEntry entry, IForeignKey key)
    {
        _entry = entry;
        _key = key;
        _examined = _original = entry.CurrentValuesOf(key.Properties);

        // An entity that notifies has fix-up run inside its setter.
        var notifies = entry.Metadata.GetChangeTrackingStrategy() != ChangeTrackingStrategy.Snapshot;
        _holdersBefore = notifies ? Holders() : null;
        Tracker.DetectingEntityChanges += OnDetecting;
    }

    public string Member => _key.Properties.FirstOrDefault(IsOwnPart)?.Name ?? "";

    /// <summary>One that the app has given another value since is displaced no longer.</summary>
    public bool AreAny => _displaced.Exists(holder => !HasMovedOn(holder));

    private ChangeTracker Tracker => _entry.Context.ChangeTracker;

    /// <summary>Call it before the entity gets the client's changes.</summary>
    public static DisplacedRows[] Watch(EntityEntry entry) =>
        [
            .. entry
                .Metadata.GetForeignKeys()
                .Where(key => key.IsUnique && key.Properties.Any(IsOwnPart))
                .Select(key => new DisplacedRows(entry, key)),
        ];

    /// <summary>Call it once the entity has them. A value that the handler gives it later is the app's business.</summary>
    public void NoteSentValue()
    {
        _sent = WantedValue();
        if (_holdersBefore is not null)
        {
            Examine(() => _holdersBefore);
        }
    }

    public void Dispose() => Tracker.DetectingEntityChanges -= OnDetecting;

    private static bool IsOwnPart(IProperty property) => !property.IsPrimaryKey();

    private void OnDetecting(object? sender, DetectEntityChangesEventArgs e)
    {
        if (e.Entry.Entity == _entry.Entity)
        {
            Examine(Holders);
        }
    }

    private void Examine(Func<List<Holder>> holders)
    {
        var wanted = WantedValue();
        var isClients = _sent is null || Same(wanted, _sent);
        if (Same(wanted, _examined) || !isClients)
        {
            return;
        }

        _examined = wanted;
        if (IsPrincipalTracked(wanted))
        {
            _displaced.AddRange(holders().Where(holder => Same(holder.Value, wanted)));
        }
    }

    /// <summary>A setter or an action may have set the navigation, and left the key to EF Core.</summary>
    private object?[] WantedValue()
    {
        var value = _entry.CurrentValuesOf(_key.Properties);
        return Same(value, _original) && _key.DependentToPrincipal?.ValueIn(_entry.Entity) is { } principal
            ? EntityKey.ValuesOf(principal, _key.PrincipalKey.Properties)
            : value;
    }

    private bool IsPrincipalTracked(object?[] value) =>
        EntriesOf(_key.PrincipalEntityType)
            .Any(entry => Same(entry.CurrentValuesOf(_key.PrincipalKey.Properties), value));

    private List<Holder> Holders() =>
        [
            .. EntriesOf(_key.DeclaringEntityType)
                .Where(entry => entry.Entity != _entry.Entity && entry.State != EntityState.Deleted)
                .Select(entry => new Holder(entry, entry.CurrentValuesOf(_key.Properties))),
        ];

    private bool HasMovedOn(Holder holder)
    {
        if (holder.Entry.State is EntityState.Deleted or EntityState.Detached)
        {
            return false;
        }

        var value = holder.Entry.CurrentValuesOf(_key.Properties);
        return !value.Contains(null) && !Same(value, holder.Value);
    }

    private IEnumerable<EntityEntry> EntriesOf(IEntityType type) =>
        Tracker.EntriesAsTheyAre().Where(entry => type.IsAssignableFrom(entry.Metadata));

    private bool Same(object?[] a, object?[] b) => EntityKey.AreSame(_key.Properties, a, b);

    private sealed record Holder(EntityEntry Entry, object?[] Value);
}
