using System.Collections.Concurrent;
using System.Collections.Frozen;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Saving;
using PatchDelta.EntityFrameworkCore.Store;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Setup;

/// <summary>One context's model as a catalog of types, and the maker of their stores.</summary>
internal sealed class ContextProvider(IServiceProvider services, ContextSource source) : IStoreProvider
{
    private readonly Lazy<ContextFacts> _facts = new(() => ContextFacts.Read(services, source));
    private readonly ConcurrentDictionary<Type, StorageModel> _models = new();

    private readonly ConcurrentDictionary<IEntityType, bool> _compiled = new();

    public Type Source => source.Type;

    private MemberUses Uses => field ??= new MemberUses(_facts.Value.Model);

    public bool Has(Type type) => _facts.Value.Model.FindEntityType(type) is { } entity && MemberUses.IsRoot(entity);

    public MemberUse UseOf(Member member) => Uses[member];

    public StorageModel Describe(Type type) =>
        _models.GetOrAdd(type, t => EntityDescription.Of(EntityOf(t), FrozenSet<string>.Empty));

    public (string Table, string Key) AuditSubjectOf(Type type, object key)
    {
        var entity = EntityOf(type);
        var properties = entity.FindPrimaryKey()?.Properties ?? [];
        var isWhole =
            properties is [var only] && (only.ClrType.IsInstanceOfType(key) || Scalars.Supports(key.GetType()));
        var parts = RowKey.PartsOf(key, properties.Select(property => property.Name), isWhole ? key : null);
        return parts.Length == properties.Count
            ? (ContextAudit.TableOf(entity), ContextAudit.KeyOf(entity, parts))
            : throw new ArgumentException(
                $"The key of {type.Name} has {properties.Count} parts, and the one given has {parts.Length}.",
                nameof(key)
            );
    }

    public EntityStore Create(StoreSettings settings, List<string> setupErrors)
    {
        var type = EntityOf(settings.Entity.Shape.Type);
        var store = new ContextStore(settings, type, source.Lease, services.GetRequiredService<RowQueue>())
        {
            WarmUp = () => CompileQueries(type),
            Collections = new ContextCollections(settings.Runtime.Contract, setupErrors).Of(type, settings.Collections),
            Loading = new ContextLoading(settings, Source, EntitySet.Of(type)),
        };
        var name = type.ClrType.Name;
        var isFoundByRoute = settings.Loader is null && settings.Queries.Count == 0;
        if (type.FindPrimaryKey() is null)
        {
            setupErrors.Add(
                $"{name} has no key in the model of {Source.Name}, so it cannot be updated. Give it one with HasKey(…)."
            );
        }
        else if (isFoundByRoute && store.Model.Keys.Length == 0)
        {
            setupErrors.Add(
                $"A part of the key of {name} is not a public property, so it cannot be taken from the route. "
                    + "Find the row with Query(…)."
            );
        }

        if (settings.IsSavedByHandler && _facts.Value is { CanLock: true, IsGuarded: false })
        {
            setupErrors.Add(
                $"SavedByHandler() needs an interceptor, which PatchDelta could not add to {Source.Name}. "
                    + $"Register the context with AddDbContext<{Source.Name}>(…), "
                    + "and have its constructor pass its DbContextOptions to the base class."
            );
        }

        if (!_facts.Value.CanLock)
        {
            var audit = settings.Audits ? " Audit() writes nothing." : "";
            settings.Runtime.Warn(
                settings.Route,
                $"PatchDelta cannot lock rows with the database provider of {Source.Name}, "
                    + $"so a concurrent change can be lost.{audit} If the connection wraps one to a supported "
                    + "database, set options.Dialect in AddPatchDelta()."
            );
        }

        return store;
    }

    private void CompileQueries(IEntityType type) =>
        _ = _compiled.GetOrAdd(type, _ =>
            source.UseWithoutRequest(services, context => TryCompile(EntitySet.Of(type), context))
        );

    private static bool TryCompile(EntitySet set, DbContext context) =>
        set.Compiled(context, key: null, tracks: true, IncludedCollections.None) is not null
        && set.Compiled(context, key: null, tracks: false, IncludedCollections.None) is not null;

    private IEntityType EntityOf(Type type) =>
        _facts.Value.Model.FindEntityType(type)
        ?? throw new InvalidOperationException($"The model of {Source.Name} has no {type.Name}.");
}
