namespace PatchDelta.Tests;

public class AllowListTests
{
    [Fact]
    public async Task The_update_sets_only_what_changed_and_the_version()
    {
        await using var api = await Thing.StartAsync();

        var answer = await api.AcceptsAsync("{'QTY':'3','name':'one','lastName':null}");

        Assert.Equal(
            api.ByStore(
                """UPDATE "things" SET "surname" = @p0, "qty" = @p1, "version" = @p2 WHERE "id" = @k0 AND "version" = @k1""",
                """UPDATE "things" SET "surname" = @p0, "qty" = @p1, "version" = @p2 WHERE "id" = @p3 RETURNING "serial";"""
            ),
            Assert.Single(api.Updates)
        );
        Assert.Equal(
            """{"id":1,"name":"one","lastName":null,"qty":3,"tier":"a","owner":"ada","notes":"n","score":5,"serial":7,"version":2,"label":"one x3","remark":null,"related":[2]}""",
            answer.Text
        );
    }

    [Fact]
    public async Task An_empty_patch_and_a_returned_body_run_no_update()
    {
        await using var api = await Thing.StartAsync(t => t.Allow(x => x.Name));

        await api.AcceptsAsync("{}");
        await api.AcceptsEchoAsync();

        Assert.Empty(api.Updates);
    }

    [Fact]
    public async Task The_error_body_has_every_fault()
    {
        await using var api = await Thing.StartAsync();

        var answer = await api.RefusesAsync("{'lastNmae':'x','qty':'fifty','tier':'ok'}", 422, "validation_failed");

        Assert.Equal(
            """
            {"type":"https://tools.ietf.org/html/rfc4918#section-11.2","status":422,"title":"The patch has invalid members.","code":"validation_failed",
            "errors":{"qty":["Must be a whole number."],"lastNmae":["There is no such member. Did you mean 'lastName'?"]},
            "violations":[{"pointer":"/qty","code":"invalid_format","rule":null,"params":{},"detail":"Must be a whole number."},
            {"pointer":"/lastNmae","code":"unknown_member","rule":null,"params":{},"detail":"There is no such member. Did you mean 'lastName'?"}]}
            """.ReplaceLineEndings(""),
            answer.Text
        );
    }

    [Fact]
    public async Task The_apps_problem_service_writes_refusals_but_its_key_policy_leaves_them_alone()
    {
        await using var api = await Thing.StartAsync(services: s =>
            s.AddProblemDetails(o => o.CustomizeProblemDetails = c => c.ProblemDetails.Extensions["node"] = "n1")
                .ConfigureHttpJsonOptions(o =>
                    o.SerializerOptions.DictionaryKeyPolicy = System.Text.Json.JsonNamingPolicy.SnakeCaseUpper
                )
        );

        var answer = await api.RejectsAsync("{'lastName':true}", "/lastName invalid_type");

        Assert.Equal(("'n1'", "{'lastName':['Must be text.']}"), (answer["node"], answer["errors"]));
        await api.RejectsAsync("{'lastName':true}", "/lastName invalid_type", "Accept: text/html");
    }

    [Theory]
    [InlineData("id", "2")]
    [InlineData("notes", "'x'")]
    [InlineData("notes", "null")]
    [InlineData("score", "6")]
    [InlineData("serial", "'bad'")]
    [InlineData("version", "'bad'")]
    [InlineData("label", "'x'")]
    [InlineData("remark", "'x'")]
    [InlineData("related", "[]")]
    public async Task AllowAll_leaves_out_what_can_never_be_written(string member, string value)
    {
        await using var api = await Thing.StartAsync();

        await api.RejectsAsync($"{{'qty':9,'{member}':{value}}}", $"/{member} read_only");
    }

    [Fact]
    public async Task Only_what_is_named_is_writable_and_a_private_setter_can_be_named()
    {
        await using var named = await Thing.StartAsync(t => t.Allow(x => x.Score));
        await using var excepted = await Thing.StartAsync(t => t.AllowAllExcept(x => x.Tier));

        Assert.Equal("6", (await named.AcceptsAsync("{'score':6}"))["score"]);
        await named.RejectsAsync("{'name':'x'}", "/name read_only");
        await excepted.RejectsAsync("{'name':'x','tier':'x'}", "/tier read_only");
    }

    [Theory]
    [InlineData("secret", "s3cret")]
    [InlineData("pin", "1234")]
    public async Task A_hidden_member_is_unknown_whatever_its_value(string member, string stored)
    {
        await using var api = await Thing.StartAsync();

        var right = await api.RejectsAsync($"{{'{member}':'{stored}'}}", $"/{member} unknown_member");
        var wrong = await api.RejectsAsync($"{{'{member}':'guess'}}", $"/{member} unknown_member");
        var near = await api.RejectsAsync($"{{'{member}x':1}}", $"/{member}x unknown_member");

        Assert.Equal(right.Text, wrong.Text);
        Assert.DoesNotContain("Did you mean", near.Text);
        Assert.DoesNotContain(member, (await api.GetAsync()).Text);
    }

    [Fact]
    public async Task Unknown_members_can_be_passed_over()
    {
        await using var api = await Thing.StartAsync(t => t.AllowAll().IgnoreUnknownMembers());

        await api.AcceptsAsync("{'nope':1,'secret':'x','surname':'alias','qty':4}");

        Assert.Equal(
            "4|s3cret|Uno",
            await api.Database.ReadAsync("SELECT qty, secret, surname FROM things WHERE id = 1")
        );
        await api.RejectsAsync("{'id':2}", "/id read_only");
    }

    [Fact]
    public async Task Only_so_many_violations_are_listed_and_known_members_come_first()
    {
        await using var api = await Thing.StartAsync(options: o => o.MaxViolations = 2);

        Assert.Contains(
            "first 2",
            (
                await api.RejectsAsync("{'a':1,'b':1,'c':1,'name':null}", "/name null_not_allowed, /a unknown_member")
            ).Detail
        );
    }
}
