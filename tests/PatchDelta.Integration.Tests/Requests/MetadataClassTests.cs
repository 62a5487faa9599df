using Microsoft.AspNetCore.Mvc;

namespace PatchDelta.Tests;

public class MetadataClassTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, name, owner, card);
        INSERT INTO things VALUES (1, 'one', 'ann', '{"Label":"a","Limit":5}')
        """;

    private const string SignInSchema =
        "CREATE TABLE things (id INTEGER PRIMARY KEY, name, hash, pin); INSERT INTO things VALUES (1, 'one', 'h', 'p')";

    [Fact]
    public async Task A_member_that_is_not_editable_stays_closed_under_AllowAll()
    {
        await using var api = await Batch.StartAsync<Account>(Server.Sqlite, Schema);

        await api.RejectsAsync("{'owner':'bob','card':{'limit':9}}", "/owner read_only, /card/limit read_only");
        await api.RejectsAsync("[{'op':'remove','path':'/owner'}]", "/owner read_only");
        await api.TurnsAwayAsync(
            "{'key':1,'patch':{'owner':'bob'}}",
            422,
            "validation_failed",
            "/items/0/patch/owner read_only"
        );
        await api.AcceptsAsync("{'name':'uno','owner':'ann','card':{'label':'b'}}");

        Assert.Equal("""1|uno|ann|{"Label":"b","Limit":5}""", await api.Database.ReadAsync("SELECT * FROM things"));
    }

    [Fact]
    public async Task A_member_that_is_not_editable_stays_closed_behind_a_DTO()
    {
        await using var api = await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Schema), app =>
            app.MapPatchDelta<AccountDto>("/things/{id}", e =>
                e.From<Account>(a => new AccountDto(a.Name, a.Owner)).AllowAll()
            )
        );

        await api.RejectsAsync("{'name':'uno','owner':'bob'}", "/owner read_only");
    }

    [Fact]
    public async Task A_member_that_is_not_editable_can_be_allowed_by_name()
    {
        await using var api = await Batch.StartAsync<Account>(Server.Sqlite, Schema, e => e.Allow(a => a.Owner));

        await api.AcceptsAsync("{'owner':'bob'}");

        Assert.Equal("bob", await api.Database.ReadAsync("SELECT owner FROM things"));
    }

    [Fact]
    public async Task A_guard_that_has_no_effect_there_gets_a_warning()
    {
        await using var api = await TestApi.StartAsync<Login>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            e => e.AllowAll()
        );

        Assert.Collection(
            api.Logs.Where(line => line.Contains("on a metadata class", StringComparison.Ordinal)),
            line => Assert.Contains("'Login.Name' has [DeltaObjectSensitive]", line),
            line => Assert.Contains("'Login.Owner' has [JsonIgnore]", line)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task What_Newtonsoft_ignores_through_an_interface_or_a_metadata_class_is_hidden(bool usesNewtonsoft)
    {
        await using var api = await Batch.StartAsync<SignIn>(
            Server.Sqlite,
            SignInSchema,
            e => e.AllowAll().Audit().BeforeSave(patch => patch.Set(signIn => signIn.Hash, "secret")),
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
    public async Task Allowing_a_member_that_a_namesake_hides_gets_a_warning()
    {
        await using var api = await Batch.StartAsync<SignIn>(Server.Sqlite, SignInSchema, e =>
            e.Allow(signIn => signIn.Name, signIn => signIn.Pin)
        );

        await api.RejectsAsync("{'pin':'x'}", "/pin unknown_member");

        Assert.Contains(api.Logs, line => line.Contains("'Pin' is allowed, but", StringComparison.Ordinal));
    }

    public sealed record AccountDto(string? Name, string? Owner);

    [Table("things"), ModelMetadataType<AccountRules>]
    public sealed class Account
    {
        public int Id { get; set; }

        public string? Name { get; set; }

        public string? Owner { get; set; }

        [DeltaObjectJson]
        public PaymentCard? Card { get; set; }
    }

    public sealed class AccountRules
    {
        [Editable(true)]
        public string? Name { get; set; }

        [Editable(false)]
        public string? Owner { get; set; }
    }

    [MetadataType(typeof(PaymentCardRules))]
    public sealed record PaymentCard(string? Label, int Limit);

    public sealed class PaymentCardRules
    {
        [Editable(false)]
        public object? Limit { get; set; }
    }

    [Table("things"), ModelMetadataType(typeof(LoginRules))]
    public sealed record Login(int Id, string? Name, string? Owner, [property: DeltaObjectIgnore] string? Card);

    public sealed class LoginRules
    {
        [DeltaObjectSensitive]
        public string? Name { get; set; }

        [System.Text.Json.Serialization.JsonIgnore]
        public string? Owner { get; set; }

        [DeltaObjectIgnore]
        public string? Card { get; set; }
    }

    public interface IHasPin
    {
        [Newtonsoft.Json.JsonIgnore]
        string? Pin { get; }
    }

    [Table("things"), MetadataType(typeof(SignInRules))]
    public sealed record SignIn(int Id, string? Name, string? Hash, string? Pin) : IHasPin;

    public sealed class SignInRules
    {
        [Newtonsoft.Json.JsonIgnore]
        public string? Hash { get; set; }
    }
}
