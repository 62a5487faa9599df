using System.Data.Common;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.EntityFrameworkCore.Locking;
using PatchDelta.Sql.Execution;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>Locks all of a batch's rows, and only then has the context read and track any.</summary>
internal sealed class ContextBatch(TrackingSession session) : StoreBatch
{
    // With a key of many parts, this still stays below SQL Server's limit on parameters.
    private const int LocksInCommand = 100;

    private ContextStore Store => session.Store;

    public override async Task<LoadedEntity?[]?> LoadAsync(EntityAddress[] addresses)
    {
        try
        {
            return await LockAndLoadAsync(Array.ConvertAll(addresses, session.Fit)).ConfigureAwait(false);
        }
        catch (Exception e) when (session.Diagnose(e) is { } truer)
        {
            throw truer;
        }
    }

    public override Task<BatchResult> SaveAsync(EntityChanges[] items) =>
        new ContextSave(session, Array.ConvertAll(items, item => (TrackedEntity)item.Loaded)).RunAsync();

    private async Task<LoadedEntity?[]?> LockAndLoadAsync(EntityAddress[] addresses)
    {
        var query = session.QueryFor(new ContextLoaderCall(session, addresses[0].Scope));
        var locked = await LockAsync(addresses).ConfigureAwait(false);
        var keys = Array.ConvertAll(locked, object?[] (i) => addresses[i].Key);

        session.BeginTracking(keys);
        var sizeLimit = new BatchSizeLimit(Store.Settings.Runtime.Options);
        var found = await query
            .FindAllAsync(keys, tracks: true, entity => Fits(entity, sizeLimit))
            .ConfigureAwait(false);
        if (sizeLimit.IsOutgrown)
        {
            return null;
        }

        var entities = await session.TrackAsync([.. found.OfType<object>()], query).ConfigureAwait(false);
        var loaded = new LoadedEntity?[addresses.Length];
        foreach (var (place, entity) in locked.Where((_, i) => found[i] is not null).Zip(entities))
        {
            loaded[place] = entity;
        }

        return loaded;
    }

    /// <summary>Gives the indexes of the addresses that may have a row.</summary>
    private async Task<int[]> LockAsync(EntityAddress[] addresses)
    {
        var ids = Array.ConvertAll(addresses, session.Locks.IdOf);
        var order = Array.FindAll(RowQueueExtensions.OrderOf(ids), i => session.MayHaveRow(addresses[i]));
        await session.Locks.BeginInTurnAsync(Array.ConvertAll(order, i => ids[i])).ConfigureAwait(false);
        if (session.Dialect is not { Locks.LocksOnBegin: false } dialect)
        {
            return order;
        }

        await session
            .Locks.LockParentsAsync([.. order.Select(i => addresses[i].Key)], addresses[0].Scope)
            .ConfigureAwait(false);
        var locked = new List<int>();
        var search = FailureSearch.OfReads(session.Work, session.Cancellation);
        foreach (var chunk in order.Chunk(LocksInCommand))
        {
            await search.RunAsync<int>(chunk, TryLockAsync).ConfigureAwait(false);
        }

        search.ThrowIfEnded();
        return [.. locked];

        async Task<bool> TryLockAsync(ArraySegment<int> group)
        {
            using var command = ContextTransaction.CreateCommand(session.Context, null);
            command.CommandText = search.Begin();
            try
            {
                var isFound = await Store
                    .TablesOf(session.Type, dialect)
                    .Locks.LockAsync(
                        command,
                        [.. group.Select(i => addresses[i].Key)],
                        addresses[0].Scope,
                        session.Work.LockTimeout,
                        session.Cancellation
                    )
                    .ConfigureAwait(false);
                locked.AddRange(group.Where((_, place) => isFound[place]));
                return true;
            }
            catch (DbException e) when (SingleRowReader.MeansUnfitKey(e, dialect))
            {
                return false;
            }
        }
    }

    private bool Fits(object entity, BatchSizeLimit sizeLimit)
    {
        var size = new LoadedSize();
        size.AddRow(entity, Store.Settings.Entity, Store.Model);
        AddChildren(size, entity, Store.Collections);
        return sizeLimit.Take(size.Characters, size.Tokens);
    }

    private static void AddChildren(LoadedSize size, object owner, RowCollection[] collections)
    {
        foreach (var collection in collections.Where(collection => !collection.IsOwned))
        {
            foreach (var item in collection.ItemsOf(owner))
            {
                size.AddRow(item, collection.Item!, collection.Storage);
                size.AddTokens(collection.Storage.Members.Length);
                AddChildren(size, item, collection.Inner);
            }
        }
    }
}
