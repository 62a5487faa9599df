using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>One table, through Dapper.</summary>
internal sealed class SqlStore : EntityStore
{
    public SqlStore(StoreSettings settings, StorageModel model, ConnectionSource connections, RowQueue queue)
    {
        Settings = settings;
        Model = model;
        Connections = connections;
        Queue = queue;
        Map = Options.MapOf(settings.Entity.Shape.Type);
        Failures = new SqlFailures(settings);
    }

    public override StorageModel Model { get; }

    public override bool Saves => true;

    public StoreSettings Settings { get; }

    public PatchDeltaOptions Options => Settings.Runtime.Options;

    public ConnectionSource Connections { get; }

    public RowQueue Queue { get; }

    public TableMap Map { get; }

    public SqlFailures Failures { get; }

    /// <summary>Learnt from the last request: the loader asks for the connection before it awaits anything.</summary>
    public bool LoaderNeedsConnection { get; set; }

    public IEnumerable<string> FindMistakes()
    {
        var createsEntities = Settings.Loader is null;
        return createsEntities && TypeModel.Of(Map.Type).Factory.Mistake is { } mistake
            ? [.. Map.Mistakes, mistake]
            : Map.Mistakes;
    }

    public override StoreSession Open(HttpContext http) => new SqlSession(this, http);
}
