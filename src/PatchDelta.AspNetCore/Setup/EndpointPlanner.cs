using System.Linq.Expressions;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.Extensions.DependencyInjection;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Turns an endpoint's settings into a <see cref="PatchEndpoint"/>, and gathers every mistake in them with its remedy.</summary>
internal sealed class EndpointPlanner(
    EndpointBuilder builder,
    Type type,
    EndpointSettings settings,
    List<string> mistakes
)
{
    private const string AddDatabase = "Call options.UseConnection(…) in AddPatchDelta(), or register a DbDataSource";

    private readonly PatchRuntime _runtime = PatchRuntime.From(builder.ApplicationServices);
    private readonly RoutePattern? _route = (builder as RouteEndpointBuilder)?.RoutePattern;

    public PatchEndpoint? Plan()
    {
        try
        {
            return Plan(_runtime.Contract.EntityOf(type), _runtime.Options.MapOf(type));
        }
        catch (Exception e)
            when (e is InvalidOperationException or NotSupportedException or Newtonsoft.Json.JsonException)
        {
            // The serializer has no contract for the type, or the type has no fixed shape.
            mistakes.Add(e.Message);
            return null;
        }
    }

    private PatchEndpoint Plan(EntityShape entity, TableMap map)
    {
        var connections =
            builder.ApplicationServices.GetRequiredService<ConnectionSource>() is { IsConfigured: true } source
            && !settings.AvoidsDatabase
                ? source
                : null;
        CheckHandler();
        CheckStorage(map, hasDatabase: connections is not null);
        CheckPolicies();
        ScopeRule[] scopes =
        [
            .. settings
                .Scopes.Select(s => PlanScope(entity, connections is null ? null : map, s.Member, s.Value))
                .OfType<ScopeRule>(),
        ];
        return new PatchEndpoint
        {
            Runtime = _runtime,
            Settings = settings,
            Route = _route?.RawText ?? builder.DisplayName ?? "",
            RouteValues = _route?.Parameters ?? [],
            Entity = entity,
            Map = map,
            Connections = connections,
            Keys = settings.Loader is null ? [.. map.Keys.Select(k => PlanKey(k, map, scopes))] : [],
            Scopes = scopes,
            Access = new AllowList(entity, map, scopes, hasDatabase: connections is not null, mistakes).Build(settings),
            MemberPolicies =
            [
                .. settings.MemberPolicies.SelectMany(p =>
                    MemberPath.From(p.Member) is { } path ? [(p.Policy, path)] : Array.Empty<(string, MemberPath)>()
                ),
            ],
            Versions =
            [
                .. map
                    .Versions.Select(v => entity.FindLeaf(v.Path.Name))
                    .Where(l => l is { IsHidden: false, Fields.Length: 1 })
                    .Select(l => l!.Last),
            ],
            HasComputed = HasComputed(entity.Shape, []),
            Validator = new EntityValidator(entity.Shape),
            Tag = _runtime.TagOf(type),
        };
    }

    private static bool HasComputed(Shape shape, HashSet<Shape> seen) =>
        shape switch
        {
            ObjectShape members => seen.Add(shape)
                && members.Fields.Visible.Any(f =>
                    f.Member is { HasStorage: false } || HasComputed(f.Slot.Shape, seen)
                ),
            ListShape list => HasComputed(list.Item.Shape, seen),
            DictionaryShape dictionary => HasComputed(dictionary.Item.Shape, seen),
            _ => shape is ScalarShape { Codec.IsCustom: true },
        };

    private void CheckHandler()
    {
        if (builder.Metadata.OfType<PatchParameter>().ToArray() is not [var only] || only.Type != type)
        {
            mistakes.Add($"The handler must take exactly one patch, a Patch<{type.Name}>.");
        }

        var bodyTypes = builder.Metadata.OfType<IAcceptsMetadata>().Select(a => a.RequestType);
        if (
            builder
                .Metadata.OfType<IParameterBindingMetadata>()
                .FirstOrDefault(p => bodyTypes.Contains(p.ParameterInfo.ParameterType)) is
            { } body
        )
        {
            mistakes.Add(
                $"The handler's parameter '{body.Name}' is bound from the body, which leaves none for the patch. Use patch.Body, or register its type as a service."
            );
        }
    }

    private void CheckStorage(TableMap map, bool hasDatabase)
    {
        if (hasDatabase)
        {
            mistakes.AddRange(map.Mistakes);
            mistakes.AddRange(
                settings.Loader is null && TypeModel.Of(type).Factory.Mistake is { } mistake ? [mistake] : []
            );
            return;
        }

        if (settings.Loader is null || settings.OnlySaves)
        {
            mistakes.Add(
                $"There is no database to load from and save to. {AddDatabase}; or use MapPatch() with Load(…) and a handler that stores patch.Updated."
            );
        }

        if (settings.Audits)
        {
            mistakes.Add($"Audit() writes in the patch's transaction, and there is no database. {AddDatabase}.");
        }
    }

    private void CheckPolicies()
    {
        var provider = builder.ApplicationServices.GetService<IAuthorizationPolicyProvider>();
        mistakes.AddRange(
            settings
                .EntityPolicies.Concat(settings.MemberPolicies.Select(p => p.Policy))
                .Where(policy => provider?.GetPolicyAsync(policy).GetAwaiter().GetResult() is null)
                .Select(policy =>
                    $"There is no authorization policy '{policy}'. Add it with AddAuthorizationBuilder().AddPolicy(…)."
                )
        );
    }

    private ScopeRule? PlanScope(
        EntityShape entity,
        TableMap? map,
        LambdaExpression member,
        Func<HttpContext, object?> valueOf
    )
    {
        var leaf = MemberPath.From(member) is { } path ? entity.FindLeaf(path.Name) : null;
        var column = leaf is null ? null : map?.ColumnOf(leaf.Path.Name);
        if (leaf is null || (map is not null && column is null or { Codec: Sql.Codecs.JsonCodec }))
        {
            mistakes.Add($"Scope({member}) does not name a column of {type.Name} with a single value.");
            return null;
        }

        var (valueType, parse) = (leaf.Path.Last.ValueType, _runtime.ParserOf(leaf.Path.Last.Type));
        return new ScopeRule(leaf, column, http => valueOf(http) switch
            {
                null or "" => null,
                var value when valueType.IsInstanceOfType(value) => value,

                // Such as a header's StringValues, a claim's text, or an int for a long.
                var value => Values.ValueText.Of(value) is { Length: > 0 } text ? parse?.Invoke(text) : null,
            });
    }

    private KeySource PlanKey(ColumnMap key, TableMap map, ScopeRule[] scopes)
    {
        var isAlone = map.Keys.Count(k => k == key || !scopes.Any(s => s.Column == k)) == 1;
        var isScoped = scopes.Any(s => s.Column == key);
        var name = (
            _route?.GetParameter(key.Path.Last.Name)
            ?? (map.Keys.Length == 1 || (isAlone && !isScoped) ? _route?.GetParameter("id") : null)
        )?.Name;
        if (name is null && !isScoped)
        {
            mistakes.Add(
                $"The route has no value for the key '{key.Path.Name}'. Add {{{System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName(key.Path.Last.Name)}}} to it, or give a loader with Load(…)."
            );
        }

        return new KeySource(key, name, _runtime.ParserOf(key.Path.Last.Type) ?? (text => RowKey.Convert(key, text)));
    }
}
