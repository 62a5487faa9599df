namespace PatchDelta.Tests;

public class HiddenByNamesakeTests
{
    private const string Schema =
        "CREATE TABLE things (id INTEGER PRIMARY KEY, name, hash, pin); INSERT INTO things VALUES (1, 'one', 'h', 'p')";

    public interface IHasPin
    {
        [Newtonsoft.Json.JsonIgnore]
        string? Pin { get; }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task What_Newtonsoft_ignores_through_an_interface_or_a_metadata_class_is_hidden(bool usesNewtonsoft)
    {
        await using var api = await Batch.StartAsync<Login>(
            Server.Sqlite,
            Schema,
            e => e.AllowAll().Audit().BeforeSave(patch => patch.Set(login => login.Hash, "secret")),
            options => _ = usesNewtonsoft ? options.UseNewtonsoftJson() : options,
            services => services.AddControllers().AddNewtonsoftJson()
        );

        await api.RejectsAsync("{'hash':'h','pin':'x'}", "/hash unknown_member, /pin unknown_member");
        var answer = await api.AcceptsAsync("{'name':'uno'}");

        Assert.Equal("""{"id":1,"name":"uno"}""", answer.Text);
        Assert.Equal("1|uno|secret|p", await api.Database.ReadAsync("SELECT * FROM things"));
        Assert.DoesNotContain("secret", await api.Database.ReadAsync("SELECT * FROM patchdelta_audit"));
    }

    [Fact]
    public async Task Allowing_such_a_member_by_name_gets_a_warning()
    {
        await using var api = await Batch.StartAsync<Login>(Server.Sqlite, Schema, e =>
            e.Allow(login => login.Name, login => login.Pin)
        );

        await api.RejectsAsync("{'pin':'x'}", "/pin unknown_member");

        Assert.Contains(api.Logs, line => line.Contains("'Pin' is allowed, but", StringComparison.Ordinal));
    }

    [Table("things"), MetadataType(typeof(LoginRules))]
    public sealed record Login(int Id, string? Name, string? Hash, string? Pin) : IHasPin;

    public sealed class LoginRules
    {
        [Newtonsoft.Json.JsonIgnore]
        public string? Hash { get; set; }
    }
}
