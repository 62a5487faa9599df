using System.Text.Json;
using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>Decides which route value gives each part of the key, where the app has no loader.</summary>
internal sealed class RouteKeys(PatchPlan plan, RoutePattern? route)
{
    private static readonly string[] TypeSuffixes = ["", "Dto", "Entity", "Model"];

    private readonly string[] _values = [.. route?.Parameters.Select(p => p.Name) ?? []];
    private readonly StoredMember[] _keys = plan.Store.Model.Keys;

    public KeySource[] Plan(List<string> setupErrors) => Array.ConvertAll(_keys, key => Plan(key, setupErrors));

    /// <summary>The keys, if the route and the scopes give every part. Otherwise none.</summary>
    public KeySource[] PlanIfGiven()
    {
        var missing = new List<string>();
        var sources = Plan(missing);
        return missing.Count == 0 ? sources : [];
    }

    /// <summary>
    /// Routes in which the key may have been taken from another entity's value, or a parent goes unchecked.
    /// </summary>
    public IEnumerable<string> Warnings(KeySource[] sources)
    {
        var used = sources.Select(s => s.RouteValue).OfType<string>().ToList();
        if (used.Count == 0)
        {
            yield break;
        }

        var lastKey = used.MaxBy(value => Array.IndexOf(_values, value));
        foreach (var value in _values.Except(used))
        {
            if (MemberNamed(value) is { IsKey: false } member)
            {
                if (IsUnchecked(member))
                {
                    yield return Unchecked(value, member);
                }
            }
            else if (CouldBeKey(value, lastKey))
            {
                yield return $"The key is taken from the route value {{{lastKey}}}, and {{{value}}} is not used. "
                    + $"If {{{value}}} identifies the entity, name it after the key, or find the entity with Load(…).";
            }
        }
    }

    /// <summary>Whatever their letter case and separators, so <c>post_id</c> is <c>PostId</c>.</summary>
    public static bool AreAlike(string value, string name) =>
        string.Concat(value.Where(char.IsLetterOrDigit))
            .Equals(string.Concat(name.Where(char.IsLetterOrDigit)), StringComparison.OrdinalIgnoreCase);

    public static string Unchecked(string value, StoredMember member) =>
        $"Nothing checks {{{value}}} against '{member.Path.Name}', "
        + "so every value in that part of the route finds the same row. "
        + $"Add Scope(x => x.{member.Path.Name}, http => http.Request.RouteValues[\"{value}\"]).";

    public bool IsUnchecked(StoredMember member) => !IsScoped(member) && plan.Source.Conditions.Length == 0;

    public KeySource SourceOf(StoredMember key, string? value) =>
        new(key, value, plan.Runtime.ParserOf(key.Path.Last.Type) ?? key.FromText);

    private KeySource Plan(StoredMember key, List<string> setupErrors)
    {
        var member = key.Path.Last;
        var value = ValueFor(key);
        if (value is null && !IsScoped(key))
        {
            var name = JsonNamingPolicy.CamelCase.ConvertName(member.Name);
            setupErrors.Add(
                $"The route has no value for the key '{key.Path.Name}'. "
                    + $"Add {{{name}}} to the route, or find the entity with Load(…)."
            );
        }

        return SourceOf(key, value);
    }

    private string? ValueFor(StoredMember key)
    {
        var exact = route?.GetParameter(key.Path.Last.Name)?.Name;
        var isTelling = exact is not null && !AreAlike(exact, "id");
        if (isTelling || !CanBeCalledId(key))
        {
            return exact;
        }

        // A bare {id} may be a parent's. A route goes from parent to child, so the last value that fits is the
        // entity's.
        var fitting = _values.Where(value => AreAlike(value, "id") || NamesKey(value, key));
        return fitting.LastOrDefault();
    }

    /// <summary>It comes after the key, or is named after the entity. An earlier <c>{id}</c> is a parent's.</summary>
    private bool CouldBeKey(string value, string? lastKey)
    {
        if (Array.IndexOf(_values, value) > Array.IndexOf(_values, lastKey))
        {
            return true;
        }

        return !AreAlike(value, "id") && _keys.Any(key => NamesKey(value, key));
    }

    /// <summary>
    /// As <c>{postId}</c> names the <c>Id</c> of a <c>Post</c>, unless the type has a member of that name.
    /// </summary>
    private bool NamesKey(string value, StoredMember key)
    {
        if (MemberNamed(value) is { } member)
        {
            return member == key;
        }

        var type = plan.Source.Entity.Shape.Type.Name;
        var stems = TypeSuffixes
            .Where(suffix => type.EndsWith(suffix, StringComparison.Ordinal))
            .Select(suffix => type[..^suffix.Length]);
        return stems.Any(stem => AreAlike(value, stem + key.Path.Last.Name));
    }

    public StoredMember? MemberNamed(string value) =>
        Array.Find(plan.Store.Model.Members, member => AreAlike(value, member.Path.Name));

    /// <summary>It is the whole key, or the one part that no scope gives.</summary>
    private bool CanBeCalledId(StoredMember key) =>
        _keys.Length == 1 || _keys.Where(k => !IsScoped(k)).SequenceEqual([key]);

    public bool IsScoped(StoredMember member) =>
        plan.Source.Scopes.Any(scope => scope.DeltaMember.Path.Name == member.Path.Name);
}
