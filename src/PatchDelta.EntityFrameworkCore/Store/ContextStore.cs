using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.Sql.Dialects;
using PatchDelta.Writes;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>One entity type of one context, for one endpoint.</summary>
internal sealed class ContextStore(
    StoreSettings settings,
    IEntityType type,
    Func<IServiceProvider, ContextLease> lease,
    RowQueue queue
) : EntityStore
{
    private readonly ConditionalWeakTable<IEntityType, EntityTables> _tables = [];
    private IncludedCollections? _includes;

    public override StorageModel Model { get; } = EntityDescription.Of(type, settings.NamedMembers);

    public override bool Saves => !Settings.IsSavedByHandler;

    public StoreSettings Settings { get; } = settings;

    public RowQueue Queue { get; } = queue;

    public EntitySet Set { get; } = EntitySet.Of(type);

    public ContextFailures Failures { get; } = new(settings);

    public ContextAudit Audit { get; } = new(settings.Entity, settings.Runtime.Options);

    /// <summary>The collections that its query must include. Owned ones come by themselves.</summary>
    public IncludedCollections IncludesOn(bool isRelational) => _includes ??= new([.. IncludedPaths], isRelational);

    private IEnumerable<string> IncludedPaths =>
        ContextCollections
            .AllOf(type, Collections)
            .Where(c => !c.Navigation.TargetEntityType.IsOwned())
            .Select(c => c.Path);

    public override IEnumerable<string> NestedVersions =>
        MappedType.Of(type).TokenPaths().Where(path => path.Contains('.') && !Settings.NamedMembers.Contains(path));

    public override IEnumerable<MemberError> Check(object? before, object after) =>
        ModelLimits.Check(MappedType.Of(type), before, after);

    public override string? WhyKeyIsNotChosen()
    {
        if (Model.Keys.Length == 0)
        {
            return $"the key of {type.ClrType.Name} is not made of public properties. Give it one that is";
        }

        return Set.Key.FirstOrDefault(part => part.ValueGenerated != ValueGenerated.Never) is { } key
            ? $"'{key.Name}' of {type.ClrType.Name} is generated. Configure it with ValueGeneratedNever(), or remove CreateIfMissing()"
            : null;
    }

    public override ReferenceTarget? TargetOf(Type owner, string member, Type target) =>
        ForeignKeys.TargetOf(type.Model, owner, member, target);

    public override Type? FilteredTargetOf(Type owner, string member) =>
        ForeignKeys.FilteredTargetOf(type.Model, owner, member);

    /// <summary>A model can differ from one request to the next, as with a schema for each tenant.</summary>
    public EntityTables TablesOf(IEntityType ofRequest, Dialect dialect) =>
        _tables.GetOrAdd(
            ofRequest,
            static (t, known) => new EntityTables(t, known.Collections, known.dialect),
            (Collections, dialect)
        );

    public override async Task<IEnumerable<string>> FindMismatchesAsync(
        IServiceProvider scope,
        CancellationToken cancellationToken
    )
    {
        using var request = new EmptyRequest(scope);
        var (context, isOwn) = lease(scope);
        using var own = isOwn ? context : null;
        return await ContextCheck.RunAsync(this, context, scope, cancellationToken).ConfigureAwait(false);
    }

    public override StoreSession Open(HttpContext http)
    {
        var context = lease(http.RequestServices);
        if (!Saves)
        {
            return new GuardedSession(this, http, context);
        }

        NoRetries.Enter(context.Context);
        return new TrackingSession(this, http, context);
    }
}

/// <summary>A request's context. One that a factory made is the session's to dispose.</summary>
internal readonly record struct ContextLease(DbContext Context, bool IsOwn);
