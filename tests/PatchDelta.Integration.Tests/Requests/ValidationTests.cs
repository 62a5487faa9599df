using FluentValidation;
using Microsoft.AspNetCore.Mvc;

namespace PatchDelta.Tests;

public class ValidationTests
{
    // The stored e-mail address is not valid.
    private const string Schema =
        "CREATE TABLE things (id INTEGER PRIMARY KEY, name, email, least, most, big, price); INSERT INTO things VALUES (1, 'one', 'old', 1, 5, 1, 1)";

    [Fact]
    public async Task An_omitted_required_member_or_an_old_invalid_value_blocks_nothing()
    {
        await using var api = await StartAsync();

        Assert.Equal("2", (await api.AcceptsAsync("{'least':2,'email':'old'}"))["least"]);
    }

    [Fact]
    public async Task Attributes_are_reported_with_conversion_failures_under_the_apis_names()
    {
        await using var api = await StartAsync();

        var answer = await api.RejectsAsync(
            "{'name':'','email':'new','least':'x','most':0,'big':99999999999}",
            "/least invalid_format, /name invalid, /email invalid, /big invalid"
        );

        Assert.Equal(
            "The name field is required.",
            answer.Json.GetProperty("errors").GetProperty("name")[0].GetString()
        );
        await api.RejectsAsync("{'name':null}", "/name null_not_allowed");
    }

    [Fact]
    public async Task A_range_with_whole_bounds_does_not_round_a_fraction()
    {
        await using var api = await StartAsync();

        await api.RejectsAsync("{'price':10.4}", "/price invalid");
        await api.RejectsAsync("{'price':0}", "/price invalid");
        await api.AcceptsAsync("{'price':0.4}");
    }

    [Fact]
    public async Task Rules_on_the_whole_entity_see_it_merged()
    {
        await using var api = await StartAsync(e =>
            e.Validate(async rule =>
            {
                var taken = await rule.Connection.ExecuteScalarAsync<string>(
                    "SELECT 'taken'",
                    transaction: rule.Transaction
                );
                if (
                    rule.Changed(x => x.Name)
                    && rule.Updated.Name == taken
                    && rule.Services.GetService<SqlOptions>() is not null
                )
                {
                    rule.AddError(x => x.Name, $"Keep {rule.Original.Name}.");
                }
            })
        );

        Assert.Contains(
            "Keep one.",
            (
                await api.RejectsAsync(
                    "{'least':6,'name':'taken','nope':1}",
                    "/nope unknown_member, /most invalid, /name invalid"
                )
            ).Text
        );
        await api.AcceptsAsync("{'least':6,'most':6}");
    }

    [Fact]
    public async Task FluentValidation_runs_through_Validate()
    {
        await using var api = await StartAsync(
            e =>
                e.Validate(async rule =>
                {
                    var result = await rule
                        .Services.GetRequiredService<IValidator<Interval>>()
                        .ValidateAsync(rule.Updated, rule.CancellationToken);
                    result.Errors.ForEach(error => rule.AddError(error.PropertyName, error.ErrorMessage));
                }),
            services: s =>
                s.AddSingleton<IValidator<Interval>>(
                    new InlineValidator<Interval> { v => v.RuleFor(x => x.Most).LessThan(10).WithMessage("Under ten.") }
                )
        );

        Assert.Equal("{'most':['Under ten.']}", (await api.RejectsAsync("{'most':10}", "/most invalid"))["errors"]);
        await api.AcceptsAsync("{'most':9}");
    }

    [Fact]
    public async Task It_works_beside_AddValidation_and_can_answer_400()
    {
        await using var api = await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            app =>
                app.MapPatch("/things/{id}", ([Range(1, 9)] int id, Patch<Interval> patch) => patch.SaveAsync())
                    .WithPatchDelta<Interval>(e => e.AllowAll()),
            o => o.ValidationStatusCode = 400,
            s => s.AddValidation()
        );

        await api.AcceptsAsync("{'least':2}");
        await api.RefusesAsync("{'least':9}", 400, "validation_failed");
        Assert.Contains("between 1 and 9", (await api.Client.AskAsync("/things/10", Requests.Body("{}"))).Is(400).Text);
    }

    [Fact]
    public async Task The_attributes_of_a_metadata_class_count()
    {
        await using var api = await TestApi.StartAsync<Scaffolded>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            e => e.AllowAll()
        );

        var answer = await api.RejectsAsync("{'name':'too long','least':10}", "/name invalid, /least invalid");
        await api.AcceptsAsync("{'name':'uno','least':9}");

        Assert.Contains("Title", answer["errors"]);
    }

    private static async Task<TestApi> StartAsync(
        Action<PatchEndpointBuilder<Interval>>? endpoint = null,
        Action<IServiceCollection>? services = null
    ) =>
        await TestApi.StartAsync<Interval>(
            await TestDatabase.CreateAsync(Server.Sqlite, Schema),
            e => (endpoint ?? (_ => { }))(e.AllowAll()),
            services: services
        );

    [Table("things")]
    public sealed record Interval(
        int Id,
        [Required, MinLength(2)] string Name,
        [property: EmailAddress] string? Email,
        int Least,
        int Most,
        [Range(0, 10)] long Big,
        [Range(0, 10, MinimumIsExclusive = true)] decimal Price
    ) : IValidatableObject
    {
        public IEnumerable<ValidationResult> Validate(ValidationContext validationContext) =>
            Least > Most ? [new("Must not be below least.", [nameof(Most)])] : [];
    }

    [Table("things"), ModelMetadataType(typeof(NameRules)), MetadataType(typeof(NumberRules))]
    public sealed class Scaffolded
    {
        public int Id { get; set; }

        public string? Name { get; set; }

        public int Least { get; set; }
    }

    public sealed class NameRules
    {
        [StringLength(3), Display(Name = "Title")]
        public string? Name { get; set; }
    }

    public sealed class NumberRules
    {
        [Range(0, 9)]
        public object? Least { get; set; }
    }
}
