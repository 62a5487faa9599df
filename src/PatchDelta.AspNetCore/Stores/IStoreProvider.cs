using PatchDelta.AspNetCore.Entities;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>
/// A kind of store that has a model of its own, such as one EF Core context. It comes before the SQL store.
/// </summary>
internal interface IStoreProvider : IStorageCatalog
{
    /// <summary>What the app names it by, to choose among several.</summary>
    Type Source { get; }

    bool Has(Type type);

    /// <summary>How the audit table names an entity, given its key as <c>HistoryAsync</c> takes one.</summary>
    (string Table, string Key) AuditSubjectOf(Type type, object key);

    EntityStore Create(StoreSettings settings, List<string> setupErrors);
}
