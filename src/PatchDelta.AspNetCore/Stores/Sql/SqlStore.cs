using PatchDelta.AspNetCore.Entities;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Schema;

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
        Tables = Options.TablesOf(Map.Type);
        UnmappedMembers = new UnmappedMemberValidator(model, CanBeNamed);
        Failures = new DatabaseErrorHandler(settings);
    }

    public override StorageModel Model { get; }

    public override bool Saves => true;

    public StoreSettings Settings { get; }

    public PatchDeltaOptions Options => Settings.Runtime.Options;

    public ConnectionSource Connections { get; }

    public RowQueue Queue { get; }

    public TableMap Map { get; }

    public TableSchemaCache Tables { get; }

    public UnmappedMemberValidator UnmappedMembers { get; }

    public DatabaseErrorHandler Failures { get; }

    /// <summary>Learnt from the last request: the loader asks for the connection before it awaits anything.</summary>
    public bool LoaderNeedsConnection { get; set; }

    public IEnumerable<string> FindSetupErrors()
    {
        var createsEntities = Settings.Loader is null;
        return createsEntities && TypeModel.Of(Map.Type).Factory.UsageError is { } setupError
            ? [.. Map.SetupErrors, setupError]
            : Map.SetupErrors;
    }

    public override ReferenceTarget? TargetOf(Type owner, string member, Type target) =>
        Options.MapOf(target) is { SetupErrors: [], Keys: [var key] }
            ? new ReferenceTarget(target, [key.Path]) { ForeignKey = [member] }
            : null;

    public override string? WhyLinksNeedReference(bool isScoped) =>
        isScoped ? "would let a client link to any row, even one outside the endpoint's Scope(…)" : null;

    public override Task<IEnumerable<string>> FindMismatchesAsync(
        IServiceProvider scope,
        CancellationToken cancellationToken
    ) => SqlCheck.RunAsync(this, scope, cancellationToken);

    public override StoreSession Open(HttpContext http) => new SqlSession(this, http);

    private bool CanBeNamed(string member) =>
        Settings.Entity.FindDeltaMember(member)
            is { Last.CanBeNamed: true }
                and ({ Fields.Length: 1 } or { Last.IsTentative: false });
}
