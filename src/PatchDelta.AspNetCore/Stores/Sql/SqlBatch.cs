using PatchDelta.Json;
using PatchDelta.Sql.Codecs;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Locks and reads a batch's rows in one round trip.</summary>
internal sealed class SqlBatch(SqlSession session) : StoreBatch
{
    private CancellationToken Cancellation => session.Http.RequestAborted;

    public override Task<LoadedEntity?[]?> LoadAsync(EntityAddress[] addresses) =>
        session.WithTableAsync(addresses, (_, all) => LockAndLoadAsync(all)).AsTask();

    public override Task<BatchResult> SaveAsync(EntityChanges[] items) => new SqlSave(session, items).RunAsync();

    private static bool Fits(StoredRow row, Func<long, long, bool> take)
    {
        var characters = 0L;
        var tokens = 0L;
        foreach (var column in row.Map.Selected)
        {
            var cell = row[column];
            characters += BatchSizeLimit.LengthOf(cell.Raw);
            tokens += cell.Stored is JsonDocumentValue document ? JsonContent.CountTokens(document.Token) : 0;
        }

        return take(characters, tokens);
    }

    private async ValueTask<LoadedEntity?[]?> LockAndLoadAsync(EntityAddress[] addresses)
    {
        var ids = Array.ConvertAll(addresses, session.IdOf);
        var order = RowQueueExtensions.OrderOf(ids);
        await session
            .Store.Queue.WaitAsync(Array.ConvertAll(order, i => ids[i]), session.Write, mayRestart: false, Cancellation)
            .ConfigureAwait(false);
        await session.Write.BeginAsync(Cancellation).ConfigureAwait(false);

        var scope = session.ConditionsOf(addresses[0].Scope);
        var ordered = Array.ConvertAll(order, i => new RowAddress(session.ConditionsOf(addresses[i].Key), scope));
        await session.LockParentsAsync(ordered).ConfigureAwait(false);
        var sizeLimit = new BatchSizeLimit(session.Store.Options);
        var reader = new BatchReader(session.Write, session.Table, ordered, Cancellation)
        {
            Locks = true,
            GoesOn = row => Fits(row, sizeLimit.Take),
        };
        var rows = await reader.ReadAsync().ConfigureAwait(false);
        if (sizeLimit.IsOutgrown)
        {
            return null;
        }

        var loaded = new LoadedEntity?[addresses.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            if (rows[i]?.RequireReadable(session.Table.Map) is { } row)
            {
                loaded[order[i]] = session.Locked(row.ToEntity(), row, scope);
            }
        }

        if (session.Related.Length > 0)
        {
            // Each of a child's columns takes about as much memory as a value in a document.
            await session
                .Relatives.LoadAsync(order.Select(i => loaded[i]).OfType<LockedRow>(), row =>
                    Fits(row, (characters, tokens) => sizeLimit.TakePart(characters, tokens + row.Map.Selected.Length))
                )
                .ConfigureAwait(false);
        }

        return sizeLimit.IsOutgrown ? null : loaded;
    }
}
