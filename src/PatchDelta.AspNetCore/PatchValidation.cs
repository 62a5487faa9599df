using System.Data.Common;
using System.Linq.Expressions;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore;

/// <summary>Gives a validation rule the entity before and after the patch, and collects the rule's errors.</summary>
public sealed class PatchValidation<T>
    where T : class
{
    private readonly RuleCall _call;

    internal PatchValidation(RuleCall call) => _call = call;

    /// <summary>The entity as it was loaded, before the patch.</summary>
    public T Original => (T)_call.Changes.OriginalForApp;

    /// <summary>A copy of the entity with the client's changes applied.</summary>
    public T Updated => (T)_call.Changes.Updated;

    /// <summary>The current request's <see cref="Microsoft.AspNetCore.Http.HttpContext"/>.</summary>
    public HttpContext HttpContext => _call.Run.Http;

    /// <summary>The request's services.</summary>
    public IServiceProvider Services => HttpContext.RequestServices;

    /// <summary>A token that is cancelled when the request is aborted.</summary>
    public CancellationToken CancellationToken => HttpContext.RequestAborted;

    /// <summary>The patch's connection, for a rule that queries other rows.</summary>
    public DbConnection Connection => _call.Run.Session.Connection;

    /// <summary>The patch's transaction.</summary>
    public DbTransaction Transaction => _call.Run.Session.Transaction!;

    /// <summary>Returns whether the patch changes the member, or anything nested in it.</summary>
    public bool Changed(Expression<Func<T, object?>> member) => _call.Changes.Changed(MemberPath.Require(member));

    /// <summary>Adds a validation error for a member. The request then fails, by default with 422.</summary>
    public void AddError(Expression<Func<T, object?>> member, string message) =>
        AddError(MemberPath.Require(member).Name, message);

    /// <summary>
    /// Adds a validation error for the member at a C# path, such as <c>Lines[0].Quantity</c>, or for the whole patch if
    /// the path is empty. The request then fails, by default with 422.
    /// </summary>
    public void AddError(string memberPath, string message) =>
        _call.Faults.AddInvalid(_call.Run.Plan.Row.StepsTo(Guard.NotNull(memberPath)), Guard.NotNull(message));

    /// <summary>Adds a validation error that names its rule, so that a client can word it.</summary>
    /// <param name="member">The member that the error is about.</param>
    /// <param name="message">What is wrong, in a sentence for the client.</param>
    /// <param name="rule">The violation's <c>rule</c>: one of PatchDelta's, such as <c>unique</c>, or a name of your own.</param>
    /// <param name="parameters">
    /// The violation's <c>params</c>, such as <c>("max", 40)</c>. The client sees them. Each value is text, a number, a
    /// boolean, a date or a time, or a list of these. A null is left out.
    /// </param>
    /// <exception cref="ArgumentException">A parameter's value is of another type.</exception>
    public void AddError(
        Expression<Func<T, object?>> member,
        string message,
        string rule,
        params (string Name, object? Value)[] parameters
    ) => AddError(MemberPath.Require(member).Name, message, rule, parameters);

    /// <summary>Adds a validation error that names its rule, for the member at a C# path.</summary>
    /// <param name="memberPath">A path such as <c>Lines[0].Quantity</c>, or an empty one for the whole patch.</param>
    /// <param name="message">What is wrong, in a sentence for the client.</param>
    /// <param name="rule">The violation's <c>rule</c>: one of PatchDelta's, such as <c>unique</c>, or a name of your own.</param>
    /// <param name="parameters">
    /// The violation's <c>params</c>, such as <c>("max", 40)</c>. The client sees them. Each value is text, a number, a
    /// boolean, a date or a time, or a list of these. A null is left out.
    /// </param>
    /// <exception cref="ArgumentException">A parameter's value is of another type.</exception>
    public void AddError(
        string memberPath,
        string message,
        string rule,
        params (string Name, object? Value)[] parameters
    ) =>
        _call.Faults.Add(
            _call.Run.Plan.Row.FaultAt(Guard.NotNull(memberPath), RuleParams.ProblemOf(message, rule, parameters))
        );
}
