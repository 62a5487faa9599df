using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores;

/// <summary>Where one endpoint's entities are kept. It is made at start-up, and shared by all requests.</summary>
internal abstract class EntityStore
{
    public abstract StorageModel Model { get; }

    /// <summary>False where the handler stores the entity itself.</summary>
    public abstract bool Saves { get; }

    /// <summary>
    /// Does what a first request would, as far as that needs no request and no connection. It may throw.
    /// </summary>
    public Action? WarmUp { get; init; }

    /// <summary>The C# paths of the versions inside the entity's nested objects.</summary>
    public virtual IEnumerable<string> NestedVersions => [];

    /// <summary>The children and links that it loads with an entity.</summary>
    public RowCollection[] Collections { get; init; } = [];

    /// <summary>Null where nothing is known of the collections of an entity that the app has loaded.</summary>
    public ICollectionLoading? Loading { get; init; }

    /// <summary>Whether it can look up the row that a foreign key or a link names.</summary>
    public virtual bool FindsRows => true;

    /// <summary>The rows that a member of an entity or of a child refers to. Null if it cannot look those up.</summary>
    public virtual ReferenceTarget? TargetOf(Type owner, string member, Type target) => null;

    /// <summary>The type that a foreign key refers to, if which of its rows are visible depends on the request.</summary>
    public virtual Type? FilteredTargetOf(Type owner, string member) => null;

    /// <summary>Why links would be unsafe with no <c>Reference</c>. Null if they would not.</summary>
    public virtual string? WhyLinksNeedReference(bool isScoped) => null;

    /// <summary>Why clients cannot choose the keys of new entities, with the remedy. Null if start-up sees no reason.</summary>
    public virtual string? WhyKeyIsNotChosen() => null;

    /// <summary>What the store's own model refuses in a changed entity, such as text that is too long. A new one has no earlier state.</summary>
    public virtual IEnumerable<MemberError> Check(object? before, object after) => [];

    /// <summary>What the database lacks for this endpoint, each with its remedy.</summary>
    /// <param name="scope">Services of its own, as a request has.</param>
    /// <param name="cancellationToken">Cancels the check.</param>
    public virtual Task<IEnumerable<string>> FindMismatchesAsync(
        IServiceProvider scope,
        CancellationToken cancellationToken
    ) => Task.FromResult<IEnumerable<string>>([]);

    /// <summary>Begins one request's work. It touches no database until something is loaded.</summary>
    public abstract StoreSession Open(HttpContext http);
}
