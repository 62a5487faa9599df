using System.Data;
using System.Data.SqlTypes;
using Microsoft.Data.SqlClient;
using Microsoft.Data.SqlTypes;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using static PatchDelta.Tests.ScriptedSqlServer;

namespace PatchDelta.Tests.EfCore;

/// <summary>What is sent through EF Core's provider for SQL Server. No server runs: the answers are scripted.</summary>
[EfCoreOnly("It is about one of EF Core's providers.")]
public sealed class SqlServerProviderTests : IDisposable
{
    private const string Restore = "SET LOCK_TIMEOUT -1";

    private readonly RecordingConnection _connection;
    private DateTime _due = new(2020, 1, 1);

    public SqlServerProviderTests() => _connection = new RecordingConnection(Answer);

    public void Dispose() => _connection.Dispose();

    [Fact]
    public async Task The_lock_reads_each_column_so_that_no_narrower_index_can_serve_it()
    {
        await using var api = await StartAsync();

        await api.AcceptsAsync("{'due':'2021-01-01T00:00:00'}");

        Assert.Contains("SELECT 0, [Id], [Due] FROM [Job] WITH (UPDLOCK, ROWLOCK)", Sent("UPDLOCK").CommandText);
        Assert.All(_connection.Commands, Parses);
    }

    [Fact]
    public async Task The_time_out_is_set_for_the_session_and_put_back()
    {
        await using var api = await StartAsync();

        await api.AcceptsAsync("{'due':'2021-01-01T00:00:00'}");

        // A setting in a command that has parameters would end with that command.
        var setting = Sent("SET LOCK_TIMEOUT 10000");
        Assert.Empty(setting.Parameters);
        Assert.True(_connection.Commands.IndexOf(setting) < _connection.Commands.IndexOf(Sent("UPDLOCK")));
        Assert.Equal(Restore, _connection.Commands[^1].CommandText);
    }

    [Fact]
    public async Task The_time_out_is_set_before_a_loaders_own_SQL()
    {
        await using var api = await StartAsync();

        (await api.Client.AskAsync("/loaded/1", Requests.Body("{}"))).Is(200);

        var beforeLoader = _connection.Commands[_connection.Commands.IndexOf(Sent("FROM Job")) - 1];
        Assert.StartsWith("SET LOCK_TIMEOUT 10000", beforeLoader.CommandText);
    }

    [Fact]
    public async Task A_batch_stops_at_the_first_row_whose_lock_times_out()
    {
        await using var api = await StartAsync();

        await api.Client.AskAsync("/things", Batch.Body("{'key':1,'patch':{}},{'key':2,'patch':{}}"));

        Assert.Matches(@"@patchdelta_r0k0; IF @@ERROR = 1222 RETURN; SELECT 1,", Sent("UPDLOCK").CommandText);
        Assert.All(_connection.Commands, Parses);
    }

    [Fact]
    public async Task A_date_that_the_driver_cannot_send_as_datetime_is_invalid()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("{'due':'1700-01-01T00:00:00'}", "/due out_of_range");
    }

    [Fact]
    public async Task SavedByHandler_compares_spatial_and_vector_columns_in_a_form_that_has_equality()
    {
        await using var api = await StartAsync();

        (await api.Client.AskAsync("/sites/1", Requests.Body("{}"))).Is(404);

        Assert.StartsWith(
            "SELECT [Id], CAST([Area] AS varbinary(max)), CAST([Embedding] AS nvarchar(max)) FROM [Site]",
            Sent("@k0").CommandText
        );
        Assert.All(_connection.Commands, Parses);
    }

    private static async Task<Job?> LoadAsync(LoadContext<Job> load) =>
        new() { Id = await load.Connection.ExecuteScalarAsync<int>("SELECT Id FROM Job", null, load.Transaction) };

    private SqlCommand Sent(string text) =>
        Assert.Single(_connection.Commands, command => command.CommandText.Contains(text, StringComparison.Ordinal));

    private DataTable[] Answer(string sql)
    {
        if (sql.Contains("UPDATE [Job]", StringComparison.Ordinal))
        {
            // The driver converts the value so as it sends it, and throws if it is out of range.
            _due = new SqlDateTime((DateTime)_connection.Commands[^1].Parameters["@p0"].Value).Value;
            return [Rows([1])];
        }

        return sql switch
        {
            _ when sql.Contains("@@LOCK_TIMEOUT", StringComparison.Ordinal) => [Rows([Restore])],
            _ when sql.Contains("UPDLOCK", StringComparison.Ordinal) => [Rows([0])],
            _ when sql.Contains("[Site]", StringComparison.Ordinal) => [new DataTable()],
            _ => [Rows([1, _due])],
        };
    }

    private Task<TestApi> StartAsync() =>
        TestApi.StartAsync(
            null,
            app =>
            {
                app.MapPatchDelta<Job>("/things/{id}", job => job.AllowAll());
                app.MapPatchDelta<Job>("/loaded/{id}", job => job.AllowAll().Load(LoadAsync));
                app.MapPatchDeltaBatch<Job>("/things", job => job.AllowAll());
                app.MapPatch("/sites/{id}", (Patch<Site> patch) => patch.Updated)
                    .WithPatchDelta<Site>(site => site.SavedByHandler().AllowAll());
            },
            options => options.UseDbContext<JobContext>().Dialect = SqlDialect.SqlServer,
            services => services.AddDbContext<JobContext>(options => options.UseSqlServer(_connection))
        );

    private sealed class Job
    {
        public int Id { get; set; }

        [Column(TypeName = "datetime")]
        public DateTime Due { get; set; }
    }

    private sealed class Site
    {
        public int Id { get; set; }

        [Column(TypeName = "geography")]
        public byte[] Area { get; set; }
    }

    private sealed class JobContext(DbContextOptions<JobContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Job>();
            modelBuilder.Entity<Site>().Property<SqlVector<float>>("Embedding").HasColumnType("vector(3)");
        }
    }
}
