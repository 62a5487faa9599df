using System.Net;

namespace PatchDelta.Tests;

/// <summary>Complex types whose setters, constructors and initial values have a say.</summary>
public class ComplexSetterTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, home_city VARCHAR(30), home_country VARCHAR(9), work_city VARCHAR(30), work_country VARCHAR(9));
        INSERT INTO things (id) VALUES (1)
        """;

    [Theory]
    [OnEachServer]
    public async Task A_setter_or_a_constructor_works_on_a_value_once(Server server)
    {
        await using var api = await StartAsync(server);

        await api.AcceptsAsync("{'home':{'city':'A & B'},'work':{'city':'C & D'}}");
        Assert.Equal(
            "A &amp; B|NO|C &amp; D|SE",
            await api.Database.ReadAsync("SELECT home_city, home_country, work_city, work_country FROM things")
        );
        await api.AcceptsAsync("[{'op':'replace','path':'/home/city','value':'E & F'}]");
        await api.AcceptsAsync("{'home':{'country':'DK'}}");

        Assert.Equal("E &amp; F|DK", await api.Database.ReadAsync("SELECT home_city, home_country FROM things"));
    }

    [Theory]
    [OnEachServer]
    public async Task Null_for_a_member_of_a_new_object_is_null_and_not_its_initial_value(Server server)
    {
        await using var api = await StartAsync(server);

        await api.RejectsAsync("{'home':{'city':'Oslo','country':null}}", "/home/country invalid");
        await api.AcceptsAsync("{'work':{'city':'Lund','country':null}}");

        Assert.Equal("Lund|NULL", await api.Database.ReadAsync("SELECT work_city, work_country FROM things"));
    }

    [Fact]
    public void Applying_the_engines_deltas_does_not_encode_again_but_a_value_of_the_apps_is_encoded()
    {
        var person = new Person { Home = new Home() };
        var deltas = person.GetDeltaObjects(JObject.Parse("{home:{city:'A & B'}}")).DeltaObjects;

        Assert.Equal("A &amp; B", person.ApplyDeltas(deltas).Home.City);
        deltas[0].NewValue = "C & D";
        Assert.Equal("C &amp; D", person.ApplyDeltas(deltas).Home.City);
    }

    private static async Task<TestApi> StartAsync(Server server) =>
        await TestApi.StartAsync<Person>(await TestDatabase.CreateAsync(server, Schema), p => p.AllowAll());

    [Table("things")]
    private sealed class Person
    {
        public int Id { get; set; }

        public Home? Home { get; set; }

        public Work? Work { get; set; }
    }

    [ComplexType]
    private sealed class Home
    {
        public string? City
        {
            get;
            set => field = WebUtility.HtmlEncode(value);
        }

        [Required]
        public string? Country { get; set; } = "NO";
    }

    [ComplexType]
    private sealed record Work(string? City, string? Country = "SE")
    {
        public string? City { get; init; } = WebUtility.HtmlEncode(City);
    }
}
