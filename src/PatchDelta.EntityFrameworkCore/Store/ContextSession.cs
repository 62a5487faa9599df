using System.Collections.Frozen;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.AspNetCore;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Graphs;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Sql;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>What both ways of saving share: the request's context, and finding the key of its entity.</summary>
internal abstract class ContextSession : StoreSession
{
    protected ContextSession(ContextStore store, HttpContext http, ContextLease lease)
    {
        Store = store;
        Http = http;
        Context = lease.Context;
        IsRelational = Context.Database.IsRelational();
        Dialect = DialectOf(Context, store.Settings.Runtime.Options);
        Type = Context.Model.FindEntityType(store.Settings.Entity.Shape.Type)
            ?? throw new InvalidOperationException(
                $"This request's model of {Context.GetType().Name} has no {store.Settings.Entity.Shape.Type.Name}. "
                    + "Include the type in every model that the context builds."
            );
        if (lease.IsOwn)
        {
            http.Response.RegisterForDisposeAsync(Context);
        }
    }

    public ContextStore Store { get; }

    public HttpContext Http { get; }

    public DbContext Context { get; }

    public IEntityType Type { get; }

    public bool IsRelational { get; }

    /// <summary>Null where no lock is known.</summary>
    public Dialect? Dialect { get; }

    public CancellationToken Cancellation => Http.RequestAborted;

    /// <summary>The entity's whole set.</summary>
    public EntityQuery All => field ??= new(Context, Store.Set, Store.Set.In(Context), Cancellation);

    public override DbConnection Connection => Context.Database.GetDbConnection();

    public override DbTransaction? Transaction => Context.Database.CurrentTransaction?.GetDbTransaction();

    protected TimeSpan LockTimeout => Store.Settings.Runtime.Options.LockTimeout;

    public static Dialect? DialectOf(DbContext context, PatchDeltaOptions options) =>
        context.Database.IsRelational()
            ? (SqlDialect.OfDriverType(context.Database.GetDbConnection().GetType()) ?? options.Dialect)?.Rules
            : null;

    public sealed override async ValueTask<LoadedEntity?> LoadAsync(EntityAddress address)
    {
        var call = new ContextLoaderCall(this, address.Scope);
        try
        {
            var query = QueryFor(call);
            var key = await FindKeyAsync(Fit(address), query, call).ConfigureAwait(false);
            return key is null ? null : await LoadAsync(query, key, call).ConfigureAwait(false);
        }
        catch (Exception e)
            when (DatabaseError.Of(e, Dialect)?.Kind is DatabaseErrorKind.BadValue or DatabaseErrorKind.OutOfRange)
        {
            // No column can hold this key, so no row has it.
            return null;
        }
        catch (Exception e) when (Diagnose(e) is { } truer)
        {
            throw truer;
        }
    }

    /// <summary>The entity's own type, which may be derived from the endpoint's.</summary>
    public IEntityType TypeOf(object entity) => Context.Model.FindRuntimeEntityType(entity.GetType()) ?? Type;

    /// <summary>The address with a key that the driver will send.</summary>
    public EntityAddress Fit(EntityAddress address) =>
        Dialect is PostgreSqlDialect && MappedType.Of(Type).HasTimes
            ? address with
            {
                Key = ZonedTimes.FitKey(address.Key, Type),
            }
            : address;

    /// <summary>False for a key that its converter refuses, as one from a text to a number does "2x".</summary>
    public bool MayHaveRow(EntityAddress address)
    {
        var properties = Type.FindPrimaryKey()?.Properties ?? [];
        try
        {
            for (var i = 0; i < address.Key.Length; i++)
            {
                var stored = properties[i].GetTypeMapping().Converter?.ConvertToProvider(address.Key[i]);
                if (MySqlSpans.IsTooLong(stored ?? address.Key[i], properties[i]))
                {
                    return false;
                }
            }

            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }

    /// <summary>The entity's set as the app has narrowed it.</summary>
    public EntityQuery QueryFor(ContextLoaderCall call)
    {
        var narrowed = All with
        {
            Rows = Store.Settings.Queries.Aggregate(All.Rows, (rows, narrow) => narrow(rows, call)),
        };
        return Store.Collections.Length == 0 ? narrowed : narrowed.Including(Store.IncludesOn(IsRelational));
    }

    public override async Task<object?[]> FindAsync(ReferenceTarget target, object[][] keys)
    {
        var type = Context.Model.FindEntityType(target.Type)!;
        var rows = EntityQuery.Of(Context, type, Cancellation);
        IProperty[] key = [.. target.Key.Select(part => type.FindProperty(part.Name)!)];
        var isPrimary = key.SequenceEqual(rows.Set.Key);
        var found = isPrimary
            ? await rows.FindEachAsync(keys, tracks: false).ConfigureAwait(false)
            : new object?[keys.Length];
        for (var i = 0; i < keys.Length; i++)
        {
            var row = isPrimary ? found[i] : await rows.FindByAsync(key, keys[i], tracks: false).ConfigureAwait(false);
            found[i] = row is null ? null : new GraphCopy().Of(row, TypeOf(row));
        }

        return found;
    }

    /// <summary>Puts the endpoint's collections in key order, but for those that its query orders.</summary>
    /// <param name="entity">The entity.</param>
    /// <param name="query">What found it.</param>
    /// <param name="onlyOwned">For a tracked entity, whose owned items must stand as in its copy.</param>
    public void Sort(object entity, EntityQuery query, bool onlyOwned = false)
    {
        if (Store.Collections.Length == 0)
        {
            return;
        }

        // An entity that reports its changes would not report those of a new collection.
        var ordered = Store.Settings.Queries.Count == 0 ? FrozenSet<string>.Empty : OrderedIncludes.In(query.Rows);
        var notifies = Type.GetChangeTrackingStrategy() != ChangeTrackingStrategy.Snapshot;
        ShownCollections.Sort(entity, Store.Collections, c =>
            ordered.Contains(c.Name) || (c.IsOwned ? notifies : onlyOwned)
        );
    }

    /// <summary>Readies an entity that was read back. Another endpoint of its type may have collections that this one has not loaded.</summary>
    public void PrepareToShow(object stored, EntityQuery query)
    {
        foreach (var aggregate in Store.Settings.Runtime.Aggregates.Of(Type.ClrType))
        {
            if (aggregate.Collections != Store.Collections && Store.Settings.Project is null)
            {
                ShownCollections.HideUnloaded(
                    stored,
                    aggregate.Collections,
                    (_, path) => !query.Includes(Type, path),
                    []
                );
                ShownCollections.Sort(stored, aggregate.Collections, _ => Store.Settings.Queries.Count > 0);
            }
        }

        Sort(stored, query);
    }

    /// <summary>The exception to throw instead of one that has a known cause, or null.</summary>
    public Exception? Diagnose(Exception exception)
    {
        // EF Core met it while it worked out a query's parameters.
        if (exception is InvalidOperationException && exception.GetBaseException() is BadRouteValueException)
        {
            return new BadRouteValueException();
        }

        return Dialect is not null && (exception as DbException ?? exception.InnerException) is DbException error
            ? KnownCauses.Of(error, Dialect, Type.GetTableName() ?? Type.ShortName(), Cancellation)
            : null;
    }

    /// <summary>Begins the transaction that a loader's own commands run in, if this way of saving has one.</summary>
    public abstract ValueTask BeginAsync();

    protected abstract Task<LoadedEntity?> LoadAsync(EntityQuery query, object?[] key, ContextLoaderCall call);

    /// <summary>False if there is no such row to lock. One that appears afterwards must not be read unlocked.</summary>
    public async Task<bool> LockAsync(object?[] key, ScopeValue[] scope, TimeSpan? timeout)
    {
        if (Dialect is not { Locks.LocksOnBegin: false })
        {
            return true;
        }

        using var command = ContextTransaction.CreateCommand(Context, null);
        var isFound = await Store
            .TablesOf(Type, Dialect)
            .Locks.LockAsync(command, [key], scope, timeout, Cancellation)
            .ConfigureAwait(false);
        return isFound[0];
    }

    private async ValueTask<object?[]?> FindKeyAsync(EntityAddress address, EntityQuery query, ContextLoaderCall call)
    {
        if (Store.Settings.Loader is { } loader)
        {
            return await call.FindKeyAsync(loader).ConfigureAwait(false);
        }

        if (address.Key.Length == 0)
        {
            return await query.FindKeyAsync(address.Scope).ConfigureAwait(false);
        }

        return MayHaveRow(address) ? address.Key : null;
    }
}
