using System.Linq.Expressions;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Configures what clients may do to the children in one collection. They can change nothing, and can neither add nor
/// remove a child, until you allow it.
/// </summary>
public sealed class PatchChildrenBuilder<TChild>
    where TChild : class
{
    private readonly CollectionSettings _collection;
    private readonly PatchEndpointBuilder<TChild> _item;

    internal PatchChildrenBuilder(CollectionSettings collection)
    {
        _collection = collection;
        _item = new PatchEndpointBuilder<TChild>(collection.Item);
    }

    /// <summary>
    /// Lets clients write these members of a child. Name the child's key here if clients choose the keys of new children.
    /// The key of a stored child never changes.
    /// </summary>
    public PatchChildrenBuilder<TChild> Allow(params Expression<Func<TChild, object?>>[] members) =>
        With(_item.Allow(members));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.AllowAll"/>
    public PatchChildrenBuilder<TChild> AllowAll() => With(_item.AllowAll());

    /// <inheritdoc cref="PatchEndpointBuilder{T}.AllowAllExcept"/>
    public PatchChildrenBuilder<TChild> AllowAllExcept(params Expression<Func<TChild, object?>>[] members) =>
        With(_item.AllowAllExcept(members));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.AllowClearing"/>
    public PatchChildrenBuilder<TChild> AllowClearing(params Expression<Func<TChild, object?>>[] members) =>
        With(_item.AllowClearing(members));

    /// <summary>
    /// Lets clients write these members of a child if they meet an authorization policy. The policy is evaluated when one
    /// of the members changes, or is given a value in a new child.
    /// </summary>
    /// <param name="policy">The policy's name. Its resource is the endpoint's entity as it is stored, not the child.</param>
    /// <param name="members">The members.</param>
    public PatchChildrenBuilder<TChild> AllowWithPolicy(
        string policy,
        params Expression<Func<TChild, object?>>[] members
    ) => With(_item.AllowWithPolicy(policy, members));

    /// <summary>Lets clients add a child, by sending an item that has no key. By default, the request fails with 422.</summary>
    public PatchChildrenBuilder<TChild> AllowAdd()
    {
        _collection.AllowsAdd = true;
        return this;
    }

    /// <summary>
    /// Lets clients delete a child, by leaving it out of the array. Its own configured children and links are deleted with
    /// it. By default, the request fails with 422. Use it with <see cref="PatchEndpointBuilder{T}.RequireIfMatch"/>, so
    /// that a client cannot delete a child that it has never seen.
    /// </summary>
    public PatchChildrenBuilder<TChild> AllowRemove()
    {
        _collection.AllowsRemove = true;
        return this;
    }

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Children"/>
    public PatchChildrenBuilder<TChild> Children<TGrandchild>(
        Expression<Func<TChild, IEnumerable<TGrandchild>?>> collection,
        Action<PatchChildrenBuilder<TGrandchild>> configure
    )
        where TGrandchild : class => With(_item.Children(collection, configure));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Links"/>
    public PatchChildrenBuilder<TChild> Links<TItem>(Expression<Func<TChild, IEnumerable<TItem>?>> collection) =>
        With(_item.Links(collection));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Reference{TTarget}(Expression{Func{T, object}})"/>
    public PatchChildrenBuilder<TChild> Reference<TTarget>(Expression<Func<TChild, object?>> member)
        where TTarget : class => With(_item.Reference<TTarget>(member));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Reference{TTarget}(Expression{Func{T, object}}, Func{TTarget, HttpContext, bool})"/>
    public PatchChildrenBuilder<TChild> Reference<TTarget>(
        Expression<Func<TChild, object?>> member,
        Func<TTarget, HttpContext, bool> condition
    )
        where TTarget : class => With(_item.Reference(member, condition));

    private PatchChildrenBuilder<TChild> With(PatchEndpointBuilder<TChild> _) => this;
}
