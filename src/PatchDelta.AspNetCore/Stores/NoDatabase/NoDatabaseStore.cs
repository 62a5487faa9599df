using System.Data.Common;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.NoDatabase;

/// <summary>The app's loader finds the entity, and its handler stores it. There is no connection and no lock.</summary>
/// <param name="settings">The endpoint's settings.</param>
/// <param name="model">The type's keys and versions, which stay unwritable here too.</param>
/// <param name="explain">Reads the errors of a database that the app's own code uses.</param>
internal sealed class NoDatabaseStore(
    StoreSettings settings,
    StorageModel model,
    Func<Exception, StoreFailure?> explain
) : EntityStore
{
    public override StorageModel Model { get; } = model;

    public override bool Saves => false;

    public override bool FindsRows => false;

    public static InvalidOperationException NoDatabase() =>
        new(
            "This endpoint has no database, so its handler must store patch.Updated itself. "
                + "To save with PatchDelta, remove WithoutDatabase() if the endpoint has it, "
                + "and make sure that AddPatchDelta() calls options.UseDbContext<…>() or options.UseConnection(…)."
        );

    public override StoreSession Open(HttpContext http) => new Session(settings, http, explain);

    private sealed class Session(StoreSettings settings, HttpContext http, Func<Exception, StoreFailure?> explain)
        : StoreSession
    {
        public override DbConnection Connection => throw NoDatabase();

        public override DbTransaction Transaction => throw NoDatabase();

        public override async ValueTask<LoadedEntity?> LoadAsync(EntityAddress address)
        {
            var load = settings.Loader ?? throw NoDatabase();
            var entity = await load(new Call(settings, http)).ConfigureAwait(false);
            return entity is null ? null : new Loaded(entity);
        }

        /// <summary>Nothing can be looked up, so a new link is an object that has only its key.</summary>
        public override Task<object?[]> FindAsync(ReferenceTarget target, object[][] keys) =>
            Task.FromResult(Array.ConvertAll(keys, object? (key) => WithKey(target, key)));

        public override StoreFailure? Explain(Exception exception) => explain(exception);

        public override ValueTask DisposeAsync() => default;

        private static object WithKey(ReferenceTarget target, object[] key)
        {
            var factory = TypeModel.Of(target.Type).Factory;
            var values = factory.NewValues();
            foreach (var (part, value) in target.Key.Zip(key))
            {
                values[part.Last.Index] = value;
            }

            return factory.Create(values, isStored: true);
        }
    }

    private sealed class Call(StoreSettings settings, HttpContext http) : LoaderCall(settings, http)
    {
        public override DbConnection Connection => throw NoDatabase();

        public override DbTransaction Transaction => throw NoDatabase();

        public override Task<object?> QueryAsync(string sql, object? parameters) => throw NoDatabase();
    }

    private sealed class Loaded(object entity) : LoadedEntity(entity)
    {
        public override ValueTask<SaveResult> SaveAsync(ChangeSet changes) => throw NoDatabase();
    }
}
