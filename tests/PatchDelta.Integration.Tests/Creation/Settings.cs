using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Tests.Aggregates;

namespace PatchDelta.Tests.Creation;

[Table("settings")]
public sealed class Setting
{
    [Key, StringLength(20)]
    public string Name { get; set; } = "";

    public string Tenant { get; set; } = "";

    [Required]
    public string? Value { get; set; }

    [Range(1, 9)]
    public int Weight { get; set; } = 1;

    /// <summary>Its column's default is true.</summary>
    public bool Enabled { get; set; }

    /// <summary>Its column's default is "none".</summary>
    public string? Note { get; set; }

    /// <summary>Is unique.</summary>
    public string? Code { get; set; }

    public int? FolderId { get; set; }

    public Quota Quota { get; set; } = new();

    [DeltaObjectVersion]
    public int Version { get; set; }

    public List<Choice> Choices { get; set; } = [];

    public List<Folder> Mirrors { get; set; } = [];
}

[ComplexType]
public sealed class Quota
{
    /// <summary>Its column's default is 7.</summary>
    public int Most { get; set; }
}

[Table("choices")]
public sealed class Choice
{
    public int Id { get; set; }

    public string SettingName { get; set; } = "";

    public string Tenant { get; set; } = "";

    /// <summary>Is unique.</summary>
    [Required]
    public string? Label { get; set; }
}

[Table("folders")]
public sealed class Folder
{
    public int Id { get; set; }

    public string Tenant { get; set; } = "";
}

public sealed record SettingDto(string Name, [property: Required] string? Text, bool IsOn, string? Code)
{
    public static SettingDto Of(Setting setting) => new(setting.Name, setting.Value, setting.Enabled, setting.Code);
}

internal sealed class SettingContext(DbContextOptions<SettingContext> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var setting = modelBuilder.Entity<Setting>();
        setting.HasQueryFilter(s => s.Value != "deleted");
        setting.Property(s => s.Enabled).HasDefaultValue(true).HasSentinel(false);
        setting.Property(s => s.Note).HasDefaultValue("none");
        setting.ComplexProperty(s => s.Quota).Property(q => q.Most).HasColumnName("quota_most").HasDefaultValue(7);
        setting.HasOne<Folder>().WithMany().HasForeignKey(s => s.FolderId);
        setting.HasMany(s => s.Choices).WithOne().HasForeignKey(c => c.SettingName);
        setting
            .HasMany(s => s.Mirrors)
            .WithMany()
            .UsingEntity(
                "mirrors",
                link => link.HasOne(typeof(Folder)).WithMany().HasForeignKey("FolderId"),
                link => link.HasOne(typeof(Setting)).WithMany().HasForeignKey("SettingName")
            );
        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
        {
            property.SetColumnName(System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        }
    }
}

/// <summary>
/// Settings that a patch creates, on the store that the running test's class asks for. The caller is tenant a, who has
/// the setting "old". Tenant b has "theirs".
/// </summary>
internal sealed class Settings(TestApi api, TestDatabase database) : IAsyncDisposable
{
    public const string Rows = "SELECT name, tenant, value, weight, version FROM settings ORDER BY name";
    public const string Defaults =
        "SELECT CASE WHEN enabled THEN 1 ELSE 0 END, note, quota_most FROM settings WHERE name = 'new'";

    public TestApi Api => api;

    public TestDatabase Database => database;

    public static PatchEndpointBuilder<Setting> Usual(PatchEndpointBuilder<Setting> setting) =>
        setting.CreateIfMissing().Scope(s => s.Tenant, Shop.TenantOf).AllowAll();

    public static PatchEndpointBuilder<SettingDto> BehindDto(
        PatchEndpointBuilder<SettingDto> dto,
        Action<PatchSourceBuilder<SettingDto, Setting>>? more = null
    ) =>
        dto.CreateIfMissing()
            .AllowAll()
            .From<Setting>(SettingDto.Of, source =>
            {
                source.Scope(s => s.Tenant, Shop.TenantOf).Map(d => d.Text, s => s.Value);
                (more ?? (usual => usual.Map(d => d.IsOn, s => s.Enabled)))(source);
            });

    /// <summary>The endpoint is <see cref="Usual"/>, and whatever <paramref name="more"/> adds.</summary>
    public static Task<Settings> StartAsync(
        Server server = Server.Sqlite,
        Action<PatchEndpointBuilder<Setting>>? more = null
    ) =>
        StartAsync(
            server,
            app => app.MapPatchDelta<Setting>("/settings/{name}", setting => (more ?? (_ => { }))(Usual(setting))),
            services: null
        );

    public static async Task<Settings> StartAsync(
        Server server,
        Action<WebApplication> map,
        Action<IServiceCollection>? services,
        Action<PatchDeltaOptions>? options = null
    )
    {
        var database = await CreateDatabaseAsync(server);
        try
        {
            return new Settings(await StartAppAsync(database, map, services, options), database);
        }
        catch (Exception)
        {
            await database.DisposeAsync();
            throw;
        }
    }

    /// <summary>Each app has a queue of its own, so two of them meet only in the database.</summary>
    public static Task<TestApi> StartAppAsync(
        TestDatabase database,
        Action<WebApplication> map,
        Action<IServiceCollection>? services = null,
        Action<PatchDeltaOptions>? options = null
    ) =>
        TestApi.StartAsync(
            database: null,
            map,
            all =>
            {
                UseStore(all, database);
                options?.Invoke(all);
            },
            all =>
            {
                if (Shop.IsOnEfCore)
                {
                    all.AddDbContext<SettingContext>(o => o.UseServer(database.Server, database.ConnectionString));
                }

                all.AddAuthorizationBuilder()
                    .AddPolicy("admin", policy => policy.RequireRole("admin"))
                    .AddPolicy("light", policy =>
                        policy.RequireAssertion(c => c.Resource is Setting { Weight: < 5, Value: not null })
                    );
                services?.Invoke(all);
            }
        );

    public Task<Answer> SendAsync(string name, string json, params string[] headers) =>
        api.Client.AskAsync($"/settings/{name}", Requests.Body(json), headers);

    public async Task<Answer> CreatesAsync(string json, params string[] headers) =>
        Expect(await SendAsync("new", json, headers), 201);

    /// <summary>The request fails, and leaves every table as it was.</summary>
    public async Task<Answer> RefusesAsync(string name, string json, int status, params string[] headers)
    {
        var before = await DumpAsync();
        var answer = Expect(await SendAsync(name, json, headers), status);
        Assert.Equal(before, await DumpAsync());
        return answer;
    }

    public Task<string> ReadAsync(string sql) => database.ReadAsync(sql);

    public async ValueTask DisposeAsync()
    {
        await api.DisposeAsync();
        await database.DisposeAsync();
    }

    private static void UseStore(PatchDeltaOptions options, TestDatabase database)
    {
        if (Shop.IsOnEfCore)
        {
            options.UseDbContext<SettingContext>();
            return;
        }

        options.UseConnection(_ => database.Connect());
        options.Entity<Setting>(setting =>
            setting
                .HasMany(s => s.Choices, choice => choice.SettingName)
                .HasLinks(s => s.Mirrors, "mirrors", "setting_name", "folder_id")
        );
    }

    private static async Task<TestDatabase> CreateDatabaseAsync(Server server)
    {
        var database = await TestDatabase.CreateAsync(server);
        var identity = database.Pick("INTEGER", "int GENERATED BY DEFAULT AS IDENTITY", "INT AUTO_INCREMENT", "");
        await database.RunAsync(
            $$"""
            CREATE TABLE folders (id INT PRIMARY KEY, tenant VARCHAR(10) NOT NULL);
            CREATE TABLE settings (name VARCHAR(20) PRIMARY KEY, tenant VARCHAR(10) NOT NULL, value VARCHAR(20) NOT NULL, weight INT NOT NULL,
                enabled {bool} NOT NULL DEFAULT TRUE, note VARCHAR(20) DEFAULT 'none', code VARCHAR(20) UNIQUE, folder_id INT,
                quota_most INT NOT NULL DEFAULT 7, version INT NOT NULL, FOREIGN KEY (folder_id) REFERENCES folders (id));
            CREATE TABLE choices (id {{identity}} PRIMARY KEY, setting_name VARCHAR(20) NOT NULL, tenant VARCHAR(10) NOT NULL,
                label VARCHAR(20) NOT NULL UNIQUE, FOREIGN KEY (setting_name) REFERENCES settings (name));
            CREATE TABLE mirrors (setting_name VARCHAR(20), folder_id INT, PRIMARY KEY (setting_name, folder_id),
                FOREIGN KEY (setting_name) REFERENCES settings (name));
            INSERT INTO folders VALUES (1, 'a'), (9, 'b');
            INSERT INTO settings (name, tenant, value, weight, code, version) VALUES ('old', 'a', 'mine', 1, 'taken', 1), ('theirs', 'b', 'secret', 2, NULL, 1);
            INSERT INTO choices (setting_name, tenant, label) VALUES ('theirs', 'b', 'taken');
            """
        );
        await using var connection = database.Connect();
        await AuditTrail.CreateTableAsync(connection);
        return database;
    }

    private Answer Expect(Answer answer, int status) =>
        answer.Status != status && api.Exceptions.TryDequeue(out var e)
            ? throw new InvalidOperationException("The app threw.", e)
            : answer.Is(status);

    private async Task<string> DumpAsync()
    {
        string[] tables = ["settings", "choices", "mirrors", "folders", new SqlOptions().AuditTable];
        return string.Join(
            '\n',
            await Task.WhenAll(tables.Select(table => ReadAsync($"SELECT * FROM {table} ORDER BY 1")))
        );
    }
}
