using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.DataAnnotations;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;
using Microsoft.Extensions.Localization;
using PatchDelta.Tests.Controllers;

#pragma warning disable CA1822 // MVC passes over static methods.

namespace PatchDelta.Tests;

/// <summary>Messages and display names after <c>AddDataAnnotationsLocalization()</c>, beside those of a plain MVC action.</summary>
public class TranslationTests
{
    private const string Action = "/actions/1";
    private const string AllWrong =
        "{'name':'','town':'x','age':5,'zip':'x','email':'x','emailAgain':'y','motto':'x','title':'xyz','phone':'x'}";

    public enum Setup
    {
        None,
        OnlyLocalizers,
        ByType,
        Shared,
        OwnAdapter,
    }

    [Theory]
    [InlineData(TestApi.Path)]
    [InlineData(Action)]
    public async Task Accept_Language_chooses_the_resx(string path)
    {
        await using var api = await StartAsync(Setup.ByType);

        var answer = await api.RefusesAsync(
            Requests.Body(AllWrong),
            422,
            "validation_failed",
            path,
            "Accept-Language: de-CH, en;q=0.5"
        );

        Assert.Equal(
            [
                "Voller Name fehlt.",
                "Ort braucht 2 bis 5 Buchstaben.",
                "Alter liegt zwischen 18 und 99.",
                "Postcode has no translation.",
                "The E-Mail field is not a valid e-mail address.",
                "Wiederholung weicht von E-Mail ab.",
                "Motto is needed.",
                "Age: zu lang.",
                "Phone is needed.",
            ],
            answer.Json.GetProperty("violations").EnumerateArray().Select(v => v.GetProperty("detail").GetString())
        );
    }

    [Theory]
    [InlineData(Setup.None, "Full name is needed.")]
    [InlineData(Setup.OnlyLocalizers, "Full name is needed.")]
    [InlineData(Setup.ByType, "Voller Name fehlt.")]
    [InlineData(Setup.Shared, "Bitte Namen angeben.")]
    [InlineData(Setup.OwnAdapter, "Phone fehlt.")]
    public async Task Each_message_is_the_one_that_MVC_gives(Setup setup, string oneInGerman)
    {
        await using var api = await StartAsync(setup);

        foreach (var language in new[] { "de", "en", "fr", "de" })
        {
            var ofMvc = await MessagesAsync(api, "/plain", AllWrong, language);

            Assert.Equal(9, ofMvc.Length);
            Assert.Equal(ofMvc, await MessagesAsync(api, TestApi.Path, AllWrong, language));
            Assert.Equal(ofMvc, await MessagesAsync(api, Action, AllWrong, language));
        }

        Assert.Contains(oneInGerman, await MessagesAsync(api, TestApi.Path, AllWrong, "de"));
    }

    [Fact]
    public async Task Requests_at_once_each_get_their_own_language()
    {
        await using var api = await StartAsync(Setup.ByType);
        string[] languages = [.. Enumerable.Range(0, 20).Select(i => i % 2 == 0 ? "de" : "en")];

        var answers = await Task.WhenAll(languages.Select(l => MessagesAsync(api, TestApi.Path, "{'name':''}", l)));

        Assert.Equal(
            languages.Select(language => language == "de" ? "Voller Name fehlt." : "Full name is needed."),
            answers.Select(messages => messages.Single())
        );
    }

    [Fact]
    public async Task A_member_with_no_display_name_keeps_its_name_in_JSON()
    {
        await using var api = await StartAsync(Setup.ByType);

        Assert.Equal(["nick fehlt."], await MessagesAsync(api, TestApi.Path, "{'nick':'x'}", "de"));
    }

    [Fact]
    public async Task A_batch_and_the_parameters_of_a_record_are_translated()
    {
        await using var api = await StartAsync(Setup.Shared);

        var messages = await MessagesAsync(api, "/names", "{'items':[{'key':1,'patch':{'name':''}}]}", "de");

        Assert.Equal(["Bitte Namen angeben."], messages);
    }

    [Fact]
    public async Task An_attribute_on_a_class_is_translated()
    {
        await using var api = await StartAsync(Setup.OwnAdapter);

        Assert.Equal(["patch fehlt."], await MessagesAsync(api, "/phones/1", "{'phone':'x'}", "de"));
    }

    private static async Task<string[]> MessagesAsync(TestApi api, string path, string json, string language)
    {
        var body = Requests.Verbatim(json.Replace('\'', '"'), "application/json");
        var answer = await api.Client.AskAsync(path, body, [$"Accept-Language: {language}"]);
        Assert.Empty(api.Exceptions);
        var errors = answer.Json.GetProperty("errors").EnumerateObject();
        return [.. errors.SelectMany(error => error.Value.EnumerateArray()).Select(m => m.GetString()).Order()];
    }

    private static async Task<TestApi> StartAsync(Setup setup) =>
        await TestApi.StartAsync(
            await TestDatabase.CreateAsync(Server.Sqlite, Guest.Schema),
            app =>
            {
                app.UseRequestLocalization("en", "de");
                app.MapPatchDelta<Guest>("/things/{id}", guest => guest.AllowAll());
                app.MapPatchDeltaBatch<GuestName>("/names", name =>
                    name.From<Guest>(g => new GuestName(g.Name)).AllowAll()
                );
                app.MapPatchDelta<GuestPhone>("/phones/{id}", phone =>
                    phone.From<Guest>(g => new GuestPhone(g.Phone)).AllowAll()
                );
                app.MapControllers();
            },
            services: services => Register(services.AddOnly(typeof(GuestsController)), setup),
            entity: typeof(Guest)
        );

    private static void Register(IMvcBuilder mvc, Setup setup)
    {
        switch (setup)
        {
            case Setup.OnlyLocalizers:
                mvc.Services.AddLocalization();
                break;
            case Setup.ByType:
                mvc.AddDataAnnotationsLocalization();
                break;
            case Setup.Shared:
                mvc.AddDataAnnotationsLocalization(options =>
                    options.DataAnnotationLocalizerProvider = (_, factory) => factory.Create(typeof(SharedTexts))
                );
                break;
            case Setup.OwnAdapter:
                mvc.AddDataAnnotationsLocalization(options =>
                    options.DataAnnotationLocalizerProvider = (_, factory) => factory.Create(typeof(Guest))
                );
                mvc.Services.AddSingleton<IValidationAttributeAdapterProvider, Adapters>();
                break;
        }
    }

    private sealed record GuestName(
        [Display(Name = "Full name"), Required(ErrorMessage = "{0} is needed.")] string Name
    );

    [Digits(ErrorMessage = "{0} is needed.")]
    private sealed record GuestPhone(string? Phone)
    {
        public override string ToString() => Phone ?? "";
    }

    private sealed class GuestRules : IPatchRules<Guest>
    {
        public void Configure(PatchEndpointBuilder<Guest> builder) => builder.AllowAll();
    }

    [ApiController]
    private sealed class GuestsController : ControllerBase
    {
        [HttpPatch("actions/{id}"), PatchRules<GuestRules>]
        public Task<PatchResult<Guest>> Patch(Patch<Guest> patch) => patch.SaveAsync();

        [HttpPatch("plain")]
        public Guest Plain(Guest guest) => guest;
    }

    private sealed class Adapters : IValidationAttributeAdapterProvider
    {
        public IAttributeAdapter? GetAttributeAdapter(
            ValidationAttribute attribute,
            IStringLocalizer? stringLocalizer
        ) =>
            attribute is DigitsAttribute digits
                ? new DigitsAdapter(digits, stringLocalizer)
                : new ValidationAttributeAdapterProvider().GetAttributeAdapter(attribute, stringLocalizer);
    }

    private sealed class DigitsAdapter(DigitsAttribute attribute, IStringLocalizer? localizer)
        : AttributeAdapterBase<DigitsAttribute>(attribute, localizer)
    {
        public override void AddValidation(ClientModelValidationContext context) =>
            throw new NotSupportedException("There are no views.");

        public override string GetErrorMessage(ModelValidationContextBase validationContext) =>
            GetErrorMessage(validationContext.ModelMetadata, validationContext.ModelMetadata.GetDisplayName());
    }
}
