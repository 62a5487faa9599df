using System.Data.Common;
using System.Linq.Expressions;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore;

/// <summary>What a validation rule sees, and where it reports.</summary>
public sealed class PatchValidation<T>
    where T : class
{
    private readonly RuleCall _call;

    internal PatchValidation(RuleCall call) => _call = call;

    /// <summary>The entity as it is stored.</summary>
    public T Original => (T)_call.Changes.OriginalForApp;

    /// <summary>A copy with the client's changes.</summary>
    public T Updated => (T)_call.Changes.Updated;

    /// <summary>The request.</summary>
    public HttpContext HttpContext => _call.Run.Http;

    /// <summary>The request's services.</summary>
    public IServiceProvider Services => HttpContext.RequestServices;

    /// <summary>Cancelled when the client goes away.</summary>
    public CancellationToken CancellationToken => HttpContext.RequestAborted;

    /// <summary>The patch's connection, for a rule that looks at other rows.</summary>
    public DbConnection Connection => _call.Run.Session.Connection;

    /// <summary>The patch's transaction.</summary>
    public DbTransaction Transaction => _call.Run.Session.Transaction!;

    /// <summary>Whether the patch changes this member, or anything inside it.</summary>
    public bool Changed(Expression<Func<T, object?>> member) => _call.Changes.Changed(MemberPath.Require(member));

    /// <summary>Refuses the patch, and blames a member.</summary>
    public void AddError(Expression<Func<T, object?>> member, string message) =>
        AddError(MemberPath.Require(member).Name, message);

    /// <summary>
    /// Refuses the patch, and blames a member by its C# path, such as <c>Lines[0].Quantity</c>. An empty path blames
    /// the whole patch.
    /// </summary>
    public void AddError(string memberPath, string message) =>
        _call.Faults.AddInvalid(
            PointerResolver.StepsTo(_call.Run.Plan.Entity.Shape, Guard.NotNull(memberPath)),
            Guard.NotNull(message)
        );
}
