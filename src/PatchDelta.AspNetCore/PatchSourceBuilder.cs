using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore;

/// <summary>Configures how the entity of a DTO is found, and how changes to the DTO are applied to it.</summary>
public sealed class PatchSourceBuilder<TDto, TEntity>
    where TDto : class
    where TEntity : class
{
    private readonly DtoSettings _view;

    internal PatchSourceBuilder(DtoSettings view)
    {
        _view = view;
        Entity = new PatchEndpointBuilder<TEntity>(view.Source);
    }

    internal PatchEndpointBuilder<TEntity> Entity { get; }

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Load"/>
    public PatchSourceBuilder<TDto, TEntity> Load(Func<LoadContext<TEntity>, Task<TEntity?>> loader) =>
        With(e => e.Load(loader));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Scope"/>
    public PatchSourceBuilder<TDto, TEntity> Scope(
        Expression<Func<TEntity, object?>> member,
        Func<HttpContext, object?> value
    ) => With(e => e.Scope(member, value));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Where(Func{T, bool})"/>
    public PatchSourceBuilder<TDto, TEntity> Where(Func<TEntity, bool> condition) => With(e => e.Where(condition));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Where(Func{T, bool})"/>
    public PatchSourceBuilder<TDto, TEntity> Where(Func<TEntity, HttpContext, bool> condition) =>
        With(e => e.Where(condition));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.AuthorizeEntity"/>
    public PatchSourceBuilder<TDto, TEntity> AuthorizeEntity(string policy) => With(e => e.AuthorizeEntity(policy));

    /// <summary>
    /// Maps a member of the DTO to a member of the entity. By default, a member is mapped to the one with the same
    /// name.
    /// </summary>
    /// <exception cref="ArgumentException">An expression does not select a property.</exception>
    public PatchSourceBuilder<TDto, TEntity> Map(
        Expression<Func<TDto, object?>> member,
        Expression<Func<TEntity, object?>> target
    ) => Add(new MemberMap(MemberPath.Require(member), MemberPath.Require(target), null));

    /// <summary>
    /// Applies a member's change with your own code, such as a method of the entity. The code runs after the DTO is
    /// validated, and only if the member changes. If it throws, its changes to the entity are undone, and it runs once
    /// more after the other members are applied. If it throws again, the request fails with 422 and an error for that
    /// member.
    /// </summary>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Action<TEntity, TValue> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        var isAsyncVoid = apply.Method.IsDefined(typeof(AsyncStateMachineAttribute), inherit: false);
        return Map(member, ValueTask (entity, value) =>
        {
            if (isAsyncVoid)
            {
                throw MappingException.AsyncVoid(MemberPath.Require(member).Name);
            }

            apply(entity, value);
            return default;
        });
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    [OverloadResolutionPriority(1)]
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, Task> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, ValueTask (entity, value) => new ValueTask(apply(entity, value)));
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, ValueTask> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Add(
            new MemberMap(MemberPath.Require(member), null, (entity, value) => apply((TEntity)entity, (TValue)value!))
        );
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue, TResult>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, ValueTask<TResult>> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, Task (entity, value) => apply(entity, value).AsTask());
    }

    private PatchSourceBuilder<TDto, TEntity> Add(MemberMap map)
    {
        _view.Maps[map.From.Name] = map;
        return this;
    }

    private PatchSourceBuilder<TDto, TEntity> With(Action<PatchEndpointBuilder<TEntity>> change)
    {
        change(Entity);
        return this;
    }
}
