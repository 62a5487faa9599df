using System.Linq.Expressions;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>What the app said of one endpoint, its groups included, before anything is checked.</summary>
internal sealed class EndpointSettings
{
    public Func<LoaderCall, Task<object?>>? Loader { get; set; }

    public List<Func<IQueryable, LoaderCall, IQueryable>> Queries { get; } = [];

    /// <summary>Null unless the endpoint's type is a DTO.</summary>
    public DtoSettings? DtoMapping { get; set; }

    /// <summary>The context that the app chose among several.</summary>
    public Type? StoreSource { get; set; }

    public bool IsSavedByHandler { get; set; }

    public bool AllowsAll { get; set; }

    public List<LambdaExpression> Allowed { get; } = [];

    public List<LambdaExpression> Excepted { get; } = [];

    public List<LambdaExpression> Clearable { get; } = [];

    public List<(string Policy, LambdaExpression Member)> MemberPolicies { get; } = [];

    public List<CollectionSettings> Collections { get; } = [];

    public List<ReferenceSettings> References { get; } = [];

    public List<string> EntityPolicies { get; } = [];

    public List<(LambdaExpression Member, Func<HttpContext, object?> Value)> Scopes { get; } = [];

    public List<Func<RuleCall, Task>> Rules { get; } = [];

    public List<Func<object, HttpContext, bool>> Conditions { get; } = [];

    public List<Func<object, Task>> BeforeSave { get; } = [];

    public List<Func<object, object, ValueTask>> AfterCommit { get; } = [];

    public bool RequiresIfMatch { get; set; }

    public bool Creates { get; set; }

    public bool IsReplacement { get; set; }

    public bool IgnoresUnknown { get; set; }

    public bool Audits { get; set; }

    public bool AvoidsDatabase { get; set; }

    /// <summary>The handler is the generated one.</summary>
    public bool OnlySaves { get; set; }

    /// <summary>Some of the app's code sees the patch, and may have a use for a member that is no column.</summary>
    public bool HasReader => !OnlySaves || BeforeSave.Count > 0;

    public bool AllowsNothing => !AllowsAll && Allowed.Count == 0 && Collections.Count == 0;

    public IReadOnlySet<string> AllowedNames => NamesOf(Allowed).ToHashSet();

    public IEnumerable<string> ClearableNames => NamesOf(Clearable);

    /// <summary>A group and its endpoint may both name a collection, and then add to the same settings.</summary>
    public CollectionSettings CollectionAt(MemberPath member, bool isLinks)
    {
        if (Collections.Find(known => known.Member.Name == member.Name && known.IsLinks == isLinks) is not { } settings)
        {
            settings = new CollectionSettings(member, isLinks);
            Collections.Add(settings);
        }

        return settings;
    }

    private static IEnumerable<string> NamesOf(List<LambdaExpression> members) =>
        members.Select(member => MemberPath.From(member)?.Name).OfType<string>();
}
